"""The bench that a scenario runs on: a simulated meter, a real gateway, broker and bridge."""
