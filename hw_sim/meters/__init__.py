"""Simulated and replayed meters, and the servers that present them."""
