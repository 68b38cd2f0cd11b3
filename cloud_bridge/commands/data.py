"""Commands that bring in history, storage levels and weather."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer
from sqlalchemy.orm import Session

from cloud_bridge.areas.registry import area_named
from cloud_bridge.areas.weather import read_area_weather, set_weather_url, store_weather
from cloud_bridge.database.tables import Area
from cloud_bridge.demand.edits import import_series, read_one_series
from cloud_bridge.fleet.devices import DEFAULT, device_named, meter_at
from cloud_bridge.jobs import queue
from cloud_bridge.operations import audit
from cloud_bridge.operations.audit import COMMAND_LINE
from cloud_bridge.options import Data, existing
from cloud_bridge.zones.registry import record_storage, zone_named
from models_export.commands.options import File, with_option_groups
from models_export.reading.levels import read_levels
from models_export.reading.options import DateOrder, ReadOptions

app = typer.Typer()

Timezone = Annotated[str | None, typer.Option(metavar="ZONE", help="If the times are not local.")]
Order = Annotated[DateOrder | None, typer.Option(help="The order of day, month and year.")]


@app.command("import")
@with_option_groups
def import_history(
    file: File,
    data: Data,
    into: Annotated[str, typer.Option(metavar="DEVICE/METER|ZONE")],
    reading: ReadOptions,
) -> None:
    """Import the history of a meter or a zone. A meter's device starts from it."""
    find = meter_at if "/" in into else zone_named  # A meter may have yet to report.
    with closing(existing(data)) as folder:
        with folder.database.read() as session:
            tz = _timezone_of(session, into)
        series = read_one_series(file, replace(reading, tz=reading.tz or tz))
        with folder.database.write() as session:
            hours = import_series(session, find(session, into), series, COMMAND_LINE)
    print(f"{hours:,} hours imported into {into}")


@app.command()
def storage(
    file: Annotated[Path, typer.Argument(help="Times, and a column for each tank.")],
    data: Data,
    zone: Annotated[str, typer.Option(metavar="NAME")],
    unit: Annotated[
        str | None, typer.Option(help="Such as m3 or, for metres in a tank of 314 m², '314 m3'.")
    ] = None,
    tz: Timezone = None,
    date_order: Order = None,
) -> None:
    """Import the water held in a zone's tanks, for its mass balance."""
    with closing(existing(data)) as folder:
        with folder.database.read() as session:
            tz = tz or zone_named(session, zone).timezone
        levels_ml = read_levels(file, ReadOptions(tz=tz, unit=unit, date_order=date_order))
        with folder.database.write() as session:
            record_storage(session, zone_named(session, zone), levels_ml, COMMAND_LINE)
    print(f"{len(levels_ml):,} levels imported into {zone}")


@app.command()
def weather(
    source: Annotated[str, typer.Argument(metavar="FILE|URL|none")],
    data: Data,
    area: Annotated[str, typer.Option(metavar="NAME")] = DEFAULT,
    weather_columns: Annotated[
        str | None, typer.Option(metavar="LIST", help="Such as 'temperature=TMP (F),area=KGSP'.")
    ] = None,
    tz: Timezone = None,
    date_order: Order = None,
) -> None:
    """Import an area's weather from a file, or fetch it from a URL every hour from now on.

    The options on how to read it are kept for the area's URL and watched folder.
    """
    given = {"weather_columns": weather_columns, "tz": tz, "date_order": date_order}
    with closing(existing(data)) as folder:
        with folder.database.read() as session:
            place = area_named(session, area)
        if told := {name: value for name, value in given.items() if value}:
            place.weather_options = told
        is_file = "://" not in source and source != "none"
        series = read_area_weather(place, Path(source)) if is_file else {}
        with folder.database.write() as session:
            place = session.merge(place)
            if is_file:
                news = f"{store_weather(session, place, series):,} hours of weather imported"
                audit.record(session, COMMAND_LINE, "imported weather", area, news)
            else:
                news = _follow(session, place, None if source == "none" else source)
    print(news)


def _timezone_of(session: Session, path: str) -> str:
    """Without making the meter, which a file that cannot be read should not leave behind."""
    device, is_meter, _ = path.partition("/")
    return (device_named(session, device) if is_meter else zone_named(session, path)).timezone


def _follow(session: Session, area: Area, url: str | None) -> str:
    set_weather_url(session, area, url, COMMAND_LINE)
    if url is None:
        return f"the bridge no longer fetches the weather of {area.name}"
    queue.request(session, queue.WEATHER, area.name, COMMAND_LINE)
    return f"the bridge fetches the weather of {area.name} now and every hour"
