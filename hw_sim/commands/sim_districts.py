"""`metercast sim districts`"""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import pandas as pd
from typer import Option

from firmware_py.errors import InputError
from hw_sim.districts import CREDIT, load_districts
from models_export.conditions import HUMIDITY, RAIN, TEMPERATURE, WIND
from models_export.csv_output import iso_times, write_csv
from models_export.progress import say
from models_export.series import Series

_HEADINGS = {
    TEMPERATURE: "temperature (°C)",
    RAIN: "rain (mm)",
    HUMIDITY: "humidity (%)",
    WIND: "wind (km/h)",
}
_FILES = ("flows.csv", "weather.csv", "holidays.txt")


def command(out: Annotated[Path, Option(metavar="DIR", help="The folder to write to.")]) -> None:
    """Write ten real districts' flows, weather and holidays, to try the commands on."""
    flows, weather, holidays = paths = [out / name for name in _FILES]
    for path in paths:
        if path.exists():
            raise InputError(f"{path} is there already. Choose another --out.")
    districts, conditions = load_districts()
    out.mkdir(parents=True, exist_ok=True)
    write_csv(_table({f"{each.name} (L/s)": each for each in districts}, conditions.zone), flows)
    columns = {_HEADINGS[quantity]: each for quantity, each in conditions.weather.items()}
    write_csv(_table(columns, conditions.zone), weather)
    holidays.write_text("".join(f"{day}\n" for day in sorted(conditions.holidays)), "utf-8")
    say(f"wrote {', '.join(_FILES)} to {out}, for --tz {conditions.zone}\nSource: {CREDIT}")


def _table(columns: Mapping[str, Series], zone: ZoneInfo) -> pd.DataFrame:
    times = iso_times(next(iter(columns.values())).times_s.tolist(), zone)
    return pd.DataFrame({"time": times} | {name: each.values for name, each in columns.items()})
