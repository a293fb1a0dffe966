"""Finding and fetching datum and geoid grids."""
