"""From the cells that hold dates and times to UTC."""
