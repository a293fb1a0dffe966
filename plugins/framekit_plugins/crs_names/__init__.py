"""Coordinate systems named as people name them."""
