"""A surveyor's everyday quantities, and the search for a coordinate reference system."""
