"""Zones: their members, their balance, their forecasts and their alarms."""
