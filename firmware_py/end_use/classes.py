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

TAP, TOILET, IRRIGATION, OTHER = map(END_USES.index, ("tap", "toilet", "irrigation", "other"))
