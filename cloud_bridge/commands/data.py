"""Commands that bring in history, storage levels and weather."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from cloud_bridge.areas.registry import area_named
from cloud_bridge.areas.weather import import_weather, set_weather_url
from cloud_bridge.demand.edits import import_series, read_one_series
from cloud_bridge.fleet.devices import DEFAULT, meter_at
from cloud_bridge.jobs import queue
from cloud_bridge.operations.audit import COMMAND_LINE
from cloud_bridge.options import Data, existing, transaction
from cloud_bridge.zones.registry import zone_named
from models_export.commands.options import File, with_option_groups
from models_export.reading.options import ReadOptions

app = typer.Typer()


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
        with folder.database.write() as session:
            point = find(session, into)
        series = read_one_series(point, file, reading)
        with folder.database.write() as session:
            hours = import_series(session, point, series, COMMAND_LINE)
    print(f"{hours:,} hours imported into {into}")


@app.command()
def weather(
    source: Annotated[str, typer.Argument(metavar="FILE|URL|none")],
    data: Data,
    area: Annotated[str, typer.Option(metavar="NAME")] = DEFAULT,
) -> None:
    """Import an area's weather from a file, or fetch it from a URL every hour from now on."""
    with transaction(data) as session:
        found = area_named(session, area)
        if "://" in source:
            set_weather_url(session, found, source, COMMAND_LINE)
            queue.request(session, queue.WEATHER, area, COMMAND_LINE)
            news = f"the bridge fetches the weather of {area} now and every hour"
        elif source == "none":
            set_weather_url(session, found, None, COMMAND_LINE)
            news = f"the bridge no longer fetches the weather of {area}"
        else:
            hours = import_weather(session, found, Path(source), COMMAND_LINE)
            news = f"{hours:,} hours of weather imported into {area}"
    print(news)
