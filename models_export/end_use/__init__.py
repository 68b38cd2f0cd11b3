"""End-use events of recorded traces."""
