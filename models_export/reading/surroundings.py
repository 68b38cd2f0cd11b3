"""The weather and the holidays around a history."""

import re
from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

from firmware_py.errors import InputError
from models_export.conditions import Conditions
from models_export.reading.findings import Findings
from models_export.reading.holiday_files import read_holiday_file
from models_export.reading.options import ReadOptions
from models_export.reading.times.zones import UTC
from models_export.reading.weather import read_weather
from models_export.series import History, Series

__all__ = ["read_conditions", "read_holidays", "read_weather"]


def read_conditions(
    history: History, weather: Path | None, holiday_source: str | None
) -> Conditions:
    zone, options, hours = history.zone, history.options, history.series[0]
    first, last = (Conditions(zone).local(time_s) for time_s in (hours.start_s, hours.end_s))
    holidays = history.holidays
    if holiday_source:
        holidays |= read_holidays(holiday_source, range(first.year, last.year + 2), zone, options)
    found = read_weather(weather, zone, options) if weather else {}
    if found and not any(_overlap(series, hours) for series in found.values()):
        findings = Findings(str(weather))
        findings.warn(f"it has no weather from {first:%F} to {last:%F}, the days of the readings")
        findings.print_warnings()
    return Conditions(zone, holidays, found)


def _overlap(one: Series, other: Series) -> bool:
    return one.start_s < other.end_s and other.start_s < one.end_s


def read_holidays(
    source: str, years: range, zone: ZoneInfo = UTC, options: ReadOptions | None = None
) -> frozenset[date]:
    """`source` is a file of dates, or a country code such as IT or AU-VIC."""
    is_code = re.fullmatch(r"[A-Za-z]{2,3}(-[\w ]+)?", source)
    if source == "-" or Path(source).exists():
        return read_holiday_file(Path(source), zone, options)
    unknown = InputError(f"--holidays {source} is neither a file nor a code such as IT or AU-VIC")
    if not is_code:
        raise unknown
    import holidays  # Slow to import.

    country, _, region = source.upper().partition("-")
    try:
        return frozenset(holidays.country_holidays(country, region or None, years))
    except NotImplementedError as error:
        raise unknown from error
