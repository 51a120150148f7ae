"""From laboratory records to the parameters of a material."""
