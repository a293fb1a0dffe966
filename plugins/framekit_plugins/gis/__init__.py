"""GIS files as point formats."""
