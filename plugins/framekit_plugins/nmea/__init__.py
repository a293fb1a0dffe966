"""NMEA logs as a point format."""
