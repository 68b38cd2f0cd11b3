"""Commands that bring in history, storage levels and weather."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from cloud_bridge.commands.options import Area, Data, opened
from cloud_bridge.defaults import DEFAULT
from models_export.commands.options import File, with_option_groups
from models_export.reading.options import DateOrder, ReadOptions

app = typer.Typer(help="Import history, tank levels and weather.", no_args_is_help=True)

Timezone = Annotated[str | None, typer.Option(metavar="ZONE", help="If the times are not local.")]
Order = Annotated[DateOrder | None, typer.Option(help="The order of day, month and year.")]


@app.command()
@with_option_groups
def history(
    file: File,
    data: Data,
    into: Annotated[str, typer.Option(metavar="DEVICE/METER|ZONE", help="Whose history it is.")],
    reading: ReadOptions,
) -> None:
    """Import the history of a meter or a zone. A meter's device starts from it."""
    from cloud_bridge.demand.edits import import_series, read_one_series
    from cloud_bridge.fleet.devices import device_named, meter_at
    from cloud_bridge.operations.audit import COMMAND_LINE
    from cloud_bridge.zones.registry import zone_named

    name, is_meter, _ = into.partition("/")
    with opened(data) as folder:
        with folder.database.read() as session:
            tz = (device_named if is_meter else zone_named)(session, name).timezone
        series = read_one_series(file, replace(reading, tz=reading.tz or tz))
        with folder.database.write() as session:
            # A meter that has yet to report is made only now that the file has been read.
            point = meter_at(session, into) if is_meter else zone_named(session, into)
            hours = import_series(session, point, series, COMMAND_LINE)
    print(f"{hours:,} hours imported into {into}")


@app.command()
def storage(
    file: Annotated[Path, typer.Argument(help="Times, and a column for each tank.")],
    data: Data,
    into: Annotated[str, typer.Option(metavar="ZONE", help="Whose tanks they are.")],
    unit: Annotated[
        str | None, typer.Option(help="Such as m3 or, for metres in a tank of 314 m², '314 m3'.")
    ] = None,
    tz: Timezone = None,
    date_order: Order = None,
) -> None:
    """Import the water held in a zone's tanks, for its mass balance."""
    from cloud_bridge.operations.audit import COMMAND_LINE
    from cloud_bridge.zones.registry import record_storage, zone_named
    from models_export.reading.levels import read_levels

    with opened(data) as folder:
        with folder.database.read() as session:
            tz = tz or zone_named(session, into).timezone
        levels_ml = read_levels(file, ReadOptions(tz=tz, unit=unit, date_order=date_order))
        with folder.database.write() as session:
            record_storage(session, zone_named(session, into), levels_ml, COMMAND_LINE)
    print(f"{len(levels_ml):,} levels imported into {into}")


@app.command()
def weather(
    source: Annotated[str, typer.Argument(metavar="FILE|URL|none")],
    data: Data,
    area: Area = DEFAULT,
    weather_columns: Annotated[
        str | None, typer.Option(metavar="LIST", help="Such as 'temperature=TMP (F),area=KGSP'.")
    ] = None,
    tz: Timezone = None,
    date_order: Order = None,
) -> None:
    """Import an area's weather from a file, or fetch it from a URL every hour from now on.

    The options on how to read it are kept for the area's URL and watched folder.
    """
    from cloud_bridge.areas.registry import area_named
    from cloud_bridge.areas.weather import read_area_weather, set_weather_url, store_weather
    from cloud_bridge.jobs import queue
    from cloud_bridge.operations import audit

    given = {"weather_columns": weather_columns, "tz": tz, "date_order": date_order}
    is_url = "://" in source
    with opened(data) as folder:
        with folder.database.read() as session:
            place = area_named(session, area)
        if told := {name: value for name, value in given.items() if value}:
            place.weather_options = told
        series = None if is_url or source == "none" else read_area_weather(place, Path(source))
        with folder.database.write() as session:
            place = session.merge(place)
            if series is not None:
                news = f"{store_weather(session, place, series):,} hours of weather imported"
                audit.record(session, audit.COMMAND_LINE, "imported weather", area, news)
            elif is_url:
                set_weather_url(session, place, source, audit.COMMAND_LINE)
                queue.request(session, queue.WEATHER, area, audit.COMMAND_LINE)
                news = f"the bridge fetches the weather of {area} now and every hour"
            else:
                set_weather_url(session, place, None, audit.COMMAND_LINE)
                news = f"the bridge no longer fetches the weather of {area}"
    print(news)
