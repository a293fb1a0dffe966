"""Datums from parameters, and the computations that surveyors make with them."""
