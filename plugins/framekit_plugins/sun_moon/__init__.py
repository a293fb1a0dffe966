"""The Sun and the Moon as sources."""
