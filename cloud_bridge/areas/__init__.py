"""Areas: the weather and the holidays that their devices and zones share."""
