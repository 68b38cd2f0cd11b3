"""Seeded households whose every draw has its true label."""
