"""Point files of delimited text."""
