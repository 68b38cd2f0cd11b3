"""Simulated homes and meters, and the demo."""
