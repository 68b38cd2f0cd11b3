"""From one series of readings to trusted volumes and whole hours."""
