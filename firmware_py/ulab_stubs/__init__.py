"""A stand-in for ulab, so that stock MicroPython runs the core."""
