"""All that a device computes, without I/O, for MicroPython and CPython alike."""
