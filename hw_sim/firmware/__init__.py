"""Building the board's firmware, and running it under the real MicroPython."""
