"""Where a meter's readings come from."""
