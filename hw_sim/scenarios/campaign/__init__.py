"""Kills gateway, broker and bridge at seeded points, then counts the litres."""
