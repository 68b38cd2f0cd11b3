"""From a table of cells to named series of numbers."""
