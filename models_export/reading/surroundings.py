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


def read_conditions(
    history: History, *, weather: str | Path | None = None, holidays: str | Path | None = None
) -> Conditions:
    """`weather` is a file, and `holidays` a file or a country code such as IT or AU-VIC."""
    zone, options, hours = history.zone, history.options, history.series[0]
    first, last = (Conditions(zone).local(time_s) for time_s in (hours.start_s, hours.end_s))
    days = history.holidays
    if holidays:
        days |= read_holidays(str(holidays), range(first.year, last.year + 2), zone, options)
    found = read_weather(Path(weather), zone, options) if weather else {}
    if found and not any(_overlap(series, hours) for series in found.values()):
        findings = Findings(str(weather))
        findings.warn(f"it has no weather from {first:%F} to {last:%F}, the days of the readings")
        findings.print_warnings()
    return Conditions(zone, holidays=days, weather=found)


def _overlap(one: Series, other: Series) -> bool:
    return one.start_s < other.end_s and other.start_s < one.end_s


def read_holidays(
    source: str, years: range, zone: ZoneInfo = UTC, options: ReadOptions | None = None
) -> frozenset[date]:
    if source == "-" or Path(source).exists():
        return read_holiday_file(Path(source), zone, options)
    try:
        return frozenset(public_holidays(source, years))
    except InputError as error:
        raise InputError(
            f"--holidays {source} is neither a file nor a code such as IT or AU-VIC"
        ) from error


def public_holidays(code: str, years: range) -> dict[date, str]:
    """Their English names by day. `code` is a country, or one with a region: IT, AU-VIC."""
    from holidays import country_holidays  # Slow to import.

    unknown = InputError(f"{code!r:.40} is no country code. Try one like IT or AU-VIC.")
    if not (match := re.fullmatch(r"([A-Z]{2,3})(?:-([\w ]+))?", code.strip().upper())):
        raise unknown
    try:
        return dict(country_holidays(match[1], match[2], years, language="en_US"))
    except NotImplementedError as error:
        raise unknown from error
