"""RTKLIB solution files as a point format."""
