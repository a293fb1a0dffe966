"""Instants, time scales and Earth orientation values."""
