"""Frames, edges, routes and the graph that holds them."""
