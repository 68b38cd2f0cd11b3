"""How far a value can be trusted. Of two codes, the larger is the worse."""

MEASURED, ESTIMATED, MANUAL, SUSPECT, MISSING = range(5)

QUALITY_NAMES = ("measured", "estimated", "manual", "suspect", "missing")
