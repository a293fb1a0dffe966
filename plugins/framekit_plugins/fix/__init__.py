"""The command `framekit fix`."""
