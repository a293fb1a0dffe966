"""The Moon's frames."""
