"""Formulas that know no graph."""
