"""Times, durations and the system's own terms, as a person would say them."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

_END_USES = {
    "clothes_washer": "Laundry",
    "bathtub": "Bath",
    "irrigation": "Garden",
    "evaporative_cooler": "Air cooler",
}
SCHEDULES = {
    "hourly": "Every hour",
    "daily": "Every day",
    "drift": "When accuracy drifts",
    "manual": "Only when asked",
}


def words(term: str) -> str:
    return term.replace("_", " ").replace("-", " ").capitalize()


def end_use_name(end_use: str) -> str:
    return _END_USES.get(end_use) or words(end_use)


def sentence(message: str) -> str:
    """An error's text as a page shows it. A first word that may be a name keeps its case."""
    starts_plainly = message.split(" ")[0] in _PLAIN_STARTS
    text = message[:1].upper() + message[1:] if starts_plainly else message
    return text if text.endswith((".", "?")) else text + "."


_PLAIN_STARTS = {"a", "an", "the", "there", "that", "this", "no", "only", "too", "you"}


def clock(time_s: int, tz: ZoneInfo) -> str:
    """A time that the clock shows twice on one night carries its zone's abbreviation."""
    local = datetime.fromtimestamp(time_s, tz)
    repeats = local.replace(fold=1 - local.fold).utcoffset() != local.utcoffset()
    return local.strftime("%H:%M %Z" if repeats else "%H:%M")


def short_day(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b}"


def long_day(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


def moment(time_s: int, tz: ZoneInfo, now_s: int) -> str:
    day, today = (datetime.fromtimestamp(t, tz).date() for t in (time_s, now_s))
    near = {-1: "yesterday", 0: "today", 1: "tomorrow"}.get((day - today).days)
    year = f" {day.year}" if day.year != today.year else ""
    return f"{near or short_day(day) + year} {clock(time_s, tz)}"


def duration(seconds: float) -> str:
    for name, size_s in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size_s:
            return f"{seconds / size_s:,.0f}\N{NO-BREAK SPACE}{name}"
    return f"{seconds:.0f}\N{NO-BREAK SPACE}s"


def count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def percent(share: float | None, digits: int = 0) -> str:
    if share is None:
        return "–"
    return "<1%" if not digits and 0 < share <= 0.005 else f"{share:.{digits}%}"
