"""One module per format. Each checks a file without loading it and returns its `Contents`."""
