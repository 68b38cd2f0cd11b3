"""Flow, weather, holiday and label files, as people save them."""
