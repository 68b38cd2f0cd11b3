"""The end uses. Messages and models name them by position, so the order is fixed."""

END_USES = (
    "shower",
    "tap",
    "toilet",
    "clothes_washer",
    "dishwasher",
    "bathtub",
    "irrigation",
    "evaporative_cooler",
    "leak",
    "other",
)

OTHER = END_USES.index("other")
