"""HTML reports: `page` is the frame, and each other module fills it for one kind of result."""
