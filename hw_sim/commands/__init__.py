"""The demo and simulator commands."""
