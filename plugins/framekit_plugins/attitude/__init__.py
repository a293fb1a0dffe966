"""Body frames from angles or quaternions."""
