"""The part of ulab that the core may use: `subset` for mypy, `numpy` for stock MicroPython."""
