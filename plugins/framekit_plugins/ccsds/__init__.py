"""CCSDS orbit messages: OEM and OPM."""
