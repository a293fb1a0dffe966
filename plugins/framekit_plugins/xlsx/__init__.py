"""Excel workbooks as a point format."""
