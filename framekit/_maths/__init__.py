"""Formulas shared by the tools and the plugins."""
