"""The measurements behind docs/end-uses.md."""
