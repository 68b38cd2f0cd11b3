"""Weather and holiday files."""

from datetime import date
from pathlib import Path
from zoneinfo import ZoneInfo

import holidays

from firmware_py.errors import InputError
from models_export.conditions import HUMIDITY, RAIN, TEMPERATURE, WIND, Conditions
from models_export.reading.history import hourly_means
from models_export.reading.table import read_numbers
from models_export.series import History, Series

_WEATHER_WORDS = {"temp": TEMPERATURE, "rain": RAIN, "humid": HUMIDITY, "wind": WIND}


def read_conditions(
    history: History, weather: Path | None, holiday_source: str | None
) -> Conditions:
    span = Conditions(history.zone)
    first, last = span.local(history.series[0].start_s), span.local(history.series[0].end_s)
    years = range(first.year, last.year + 2)
    return Conditions(
        history.zone,
        read_holidays(holiday_source, years) if holiday_source else frozenset(),
        read_weather(weather, history.zone) if weather else {},
    )


def read_weather(path: Path, zone: ZoneInfo) -> dict[str, Series]:
    found = {
        quantity: series
        for series in hourly_means(read_numbers(path, zone))
        for word, quantity in _WEATHER_WORDS.items()
        if word in series.name.lower()
    }
    if not found:
        raise InputError(f"{path}: no column is named for temperature, rain, humidity or wind")
    return found


def read_holidays(source: str, years: range) -> frozenset[date]:
    """`source` is a file with one date a line, or a country code such as IT or AU-VIC."""
    if Path(source).is_file():
        try:
            return frozenset(map(date.fromisoformat, Path(source).read_text("utf-8-sig").split()))
        except ValueError as error:
            raise InputError(f"{source}: expected one date a line: {error}") from error
    country, _, region = source.upper().partition("-")
    try:
        return frozenset(holidays.country_holidays(country, region or None, years))
    except NotImplementedError as error:
        raise InputError(f"--holidays {source} is neither a file nor a country code") from error
