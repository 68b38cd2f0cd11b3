"""Weather files, in the units that the forecasters take."""

import re
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from firmware_py.errors import InputError
from firmware_py.local_time import HOUR_S
from firmware_py.metering.quality import SUSPECT
from models_export.conditions import HUMIDITY, RAIN, TEMPERATURE, WIND
from models_export.reading.cleaning.codes import NO_VALUE_CODES
from models_export.reading.cleaning.hourly import book_hours, hour_grid
from models_export.reading.cleaning.readings import TOO_FEW, interval_spans
from models_export.reading.columns.channels import Channel, Channels, read_channels
from models_export.reading.files.formats import HDLOAD, TEA, open_table
from models_export.reading.files.json_records import OPEN_METEO
from models_export.reading.files.table import Table
from models_export.reading.findings import counted, listed, quoted
from models_export.reading.options import ReadOptions
from models_export.reading.side_files import read_beside
from models_export.reading.words import Words, fold
from models_export.series import Floats, Series


@dataclass(frozen=True)
class _Quantity:
    """`units` maps spellings to a factor and an offset. The first is the project's own."""

    key: str
    names: Words
    units: dict[str, tuple[float, float]]
    american: str
    possible: tuple[float, float]


_QUANTITIES = {
    "temperature": _Quantity(
        TEMPERATURE,
        Words(
            "*temp|temp*|*temperatur*|tmp[cf]?|t|t2m|ta|tavg|tmean|tm(ax|in)|dry_bulb|темп*|*温*"
        ),
        {
            "c|celsius|degc": (1, 0),
            "f|fahrenheit|degf|tmpf|tempf": (5 / 9, -160 / 9),
            "k|kelvin": (1, -273.15),
        },
        "f",
        (-90, 60),
    ),
    "rain": _Quantity(
        RAIN,
        Words(
            "rain*|precip*|prcp|pcp|niederschlag*|regen*|pioggia|lluvia|pluie|neerslag|осадки|降[水雨]*"
        ),
        {"mm": (1, 0), "in|inch|inches": (25.4, 0), "cm": (10, 0)},
        "in",
        (0, 2000),
    ),
    "humidity": _Quantity(
        HUMIDITY,
        Words("*humid*|hum|rh|rhum|relh|*feucht*|umid*|humedad|влажность|*湿度*"),
        {"percent": (1, 0), "fraction": (100, 0)},
        "percent",
        (0, 105),
    ),
    "wind": _Quantity(
        WIND,
        Words("wind*|wspd?|wnd|wds|ws|vento|viento|vent|ветер|风速|風速"),
        {
            "km_h|kph": (1, 0),
            "m_s|mps": (3.6, 0),
            "mph|mp_h": (1.609344, 0),
            "kn|kts?|knots?": (1.852, 0),
        },
        "mph",
        (0, 500),
    ),
}
_OTHER = Words(
    "dew*|apparent|feels*|soil|water|sea|wet|indoor|inside|chill|windchill|gusts?|*gust|dir*|"
    "*direction|*richtung|bearing|prob*|chance|hours|type|cover|absolute|specific|flag|quality"
)
_HIGH, _LOW = Words("t?max*|*max|high"), Words("t?min|minimum|*min|low")
_IN_AIR = Words("precip*|air|2m|10m|outdoor|outside|mean|avg|tavg")


def read_weather(
    path: Path, zone: ZoneInfo, options: ReadOptions | None = None
) -> dict[str, Series]:
    """Hourly series under the names in `conditions`, for those that the file has."""
    told = _told(options.weather_columns if options else None)
    return read_beside(partial(_read, path, told), zone, options)


def _told(text: str | None) -> dict[str, str]:
    pairs = [part.partition("=") for part in re.split(r",\s*(?=\w+\s*=)", text)] if text else []
    told = {key.strip().lower(): value.strip() for key, _, value in pairs}
    if not set(told) <= {*_QUANTITIES, "area", "sheet"} or not all(told.values()):
        keys = ", ".join(_QUANTITIES)
        raise InputError(
            f"--weather-columns takes {keys}, area and sheet, as in 'temperature=TMP (F)'"
        )
    return told


def _read(path: Path, told: dict[str, str], options: ReadOptions) -> dict[str, Series]:
    def choose(table: Table, numeric: list[int]) -> list[int]:
        names = [table.headers[index] for index in numeric]
        best = {name for what in _QUANTITIES for name in _best(what, names, told)}
        return [index for index in numeric if table.headers[index] in best] or numeric

    options = replace(options, sheet=told.get("sheet"))
    file = read_channels(open_table(path, options), options, choose)
    by_name = _of_one_area(file, told)
    found: dict[str, Series] = {}
    is_american = file.format == TEA
    for what, quantity in _QUANTITIES.items():
        channels = [by_name[name] for name in _best(what, list(by_name), told)]
        if what in told and not channels:
            raise file.findings.error(
                f"it has no {quoted(told[what])}, only {listed(list(by_name))}"
            )
        channels = [c for c in channels if np.isfinite(c.values).any() and len(c.values) > 1]
        if channels:
            channel = replace(channels[0], values=np.mean([_coded(c) for c in channels], axis=0))
            unit = _unit(what, channel, told.get(what, ""), is_american, file)
            is_american |= unit == "f"
            found[quantity.key] = _hourly(quantity, channel, unit, file)
    if not found:
        raise file.findings.error(
            f"none of {listed(list(by_name))} has readings of temperature, rain, humidity or wind. "
            "Name them, or their sheet, with --weather-columns."
        )
    file.findings.print_warnings()
    return found


def _best(what: str, names: list[str], told: dict[str, str]) -> list[str]:
    """The name that stands for a quantity, or the two whose mean does."""
    if what in told:
        wanted = (fold(told[what]), fold(told[what].partition("(")[0]))
        return [name for name in names if fold(name) in wanted][:1]
    fitting = [name for name in names if name in _QUANTITIES[what].names and name not in _OTHER]
    if what == "temperature":
        fitting = fitting or [n for n in names if re.search("°[CFcf]|℃", n) and n not in _OTHER]
    highs, lows = ([name for name in fitting if name in extreme] for extreme in (_HIGH, _LOW))
    plain_ones = [name for name in fitting if name not in highs and name not in lows]
    plain_ones.sort(key=lambda name: name not in _IN_AIR)
    return plain_ones[:1] or highs[:1] + lows[:1]


def _of_one_area(file: Channels, told: dict[str, str]) -> dict[str, Channel]:
    """A column of names holds either the quantities or, as in TEA files, the weather areas."""
    headers = [channel.header for channel in file.channels]
    if not any(_best(what, headers, told) for what in _QUANTITIES):
        return {channel.name: channel for channel in file.channels}
    areas = list(dict.fromkeys(channel.meter for channel in file.channels))
    chosen = [area for area in areas if fold(area) == fold(told.get("area", area))]
    if len(chosen) != 1:
        raise file.findings.error(
            f"it has the areas {listed(areas)}. Choose one with --weather-columns area=NAME."
        )
    return {channel.header: channel for channel in file.channels if channel.meter == chosen[0]}


def _coded(channel: Channel) -> Floats:
    codes = (*NO_VALUE_CODES, 999, 999.9, 9999, 9999.9)
    return np.where(np.isin(channel.values, codes), np.nan, channel.values)


def _unit(what: str, channel: Channel, told: str, is_american: bool, file: Channels) -> str:
    quantity = _QUANTITIES[what]
    for text in (
        told.partition("(")[2],
        channel.unit.name,
        channel.header,
        channel.meter * (channel.name == channel.meter),
    ):
        for spellings in quantity.units:
            if text.replace("º", "°") in Words(spellings):
                return spellings.split("|")[0]
    known = channel.values[np.isfinite(channel.values)]
    middle, high = np.quantile(known, [0.5, 0.98]) if len(known) else (0, 0)
    own = next(iter(quantity.units)).split("|")[0]
    if what == "humidity":
        return "fraction" if high <= 1 else own
    unit = quantity.american if is_american else own
    if what == "temperature" and (high > 47 or middle > 36):
        unit = "k" if middle > 200 else "f"
    if (
        unit != own
        or what == "wind"
        or file.format == HDLOAD
        or (what == "temperature" and middle > 28)
    ):
        shown = unit.upper() if what == "temperature" else unit.replace("_", "/")
        file.findings.warn(
            f"{quoted(channel.name)} has no unit, and is read as {shown}. "
            f"If that is wrong, pass --weather-columns '{what}={channel.header} (UNIT)'."
        )
    return unit


def _hourly(quantity: _Quantity, channel: Channel, unit: str, file: Channels) -> Series:
    factor, offset = next(v for k, v in quantity.units.items() if k.split("|")[0] == unit)
    values, (low, high) = channel.values * factor + offset, quantity.possible
    if count := int(np.sum(is_impossible := (values < low) | (values > high))):
        example = f"{channel.values[is_impossible][0]:g}"
        file.findings.warn(
            f"{counted(count, 'value')} of {quoted(channel.name)}, such as {example}, "
            "cannot be weather and are left out"
        )
    # A later row of the same time is a newer forecast, or the observation.
    time_ms = (channel.time_ms + 500) // 1000 * 1000
    channel = replace(channel, time_ms=time_ms, values=np.where(is_impossible, np.nan, values))
    channel = channel.only(np.append(time_ms[1:] > time_ms[:-1], True))
    if len(channel.values) < 2:
        raise file.findings.error(TOO_FEW)
    about = f"{channel.header} {channel.unit.name}"
    is_sum = quantity.key == RAIN and not re.search(r"(?i)/ ?h|rate|intens", about)
    if is_sum and file.format == OPEN_METEO:  # It gives the rain of the hour before.
        file = replace(file, at_end=True)
    spans = interval_spans(channel, file, are_rates=not is_sum)
    first_s, last_s = int(spans.start_s[0]), int(spans.end_s[-1])
    start_s, hours = hour_grid(first_s, last_s, file.zone, keep_utc=spans.step_s >= HOUR_S)
    booked = book_hours(
        spans.only(np.isfinite(spans.values) & (spans.quality < SUSPECT)), start_s, hours
    )
    return Series(channel.name, start_s, booked.values)
