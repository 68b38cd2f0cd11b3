"""From hourly volumes to a forecast with bands."""
