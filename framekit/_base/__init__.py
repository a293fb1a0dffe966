"""Errors, arrays and units, reading any text file, and writing a file whole."""
