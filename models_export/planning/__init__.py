"""Synthetic demand, and what a planner does with it."""
