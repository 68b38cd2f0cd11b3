"""The commands that work on files, one to a module."""
