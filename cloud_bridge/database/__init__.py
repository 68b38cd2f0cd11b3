"""The tables, their migrations and the reading of stored series."""
