"""`python -m hw_sim.shipped [forecast] [end-use]` rewrites the package's default models."""

from argparse import ArgumentParser
from pathlib import Path

from edge.runner.folder import SHIPPED
from firmware_py.errors import InputError
from firmware_py.model.bundle import END_USE, FORECAST
from hw_sim.shipped import end_use, forecast
from models_export.export.packaging import save_model
from models_export.progress import say

parser = ArgumentParser("python -m hw_sim.shipped", description="Rebuild the default models.")
parser.add_argument("kinds", nargs="*", metavar=f"{FORECAST}|{END_USE}", help="default: both")
parser.add_argument(
    "--homes",
    type=Path,
    default=Path("../shared/data/homes"),
    metavar="DIR",
    help="the folder of the real home that end uses are trained on (default: %(default)s)",
)
arguments = parser.parse_args()
builders = {END_USE: lambda: end_use.build(arguments.homes), FORECAST: forecast.build}
if unknown := set(arguments.kinds) - set(builders):
    parser.error(f"there is no model {unknown.pop()}")
for kind in arguments.kinds or builders:
    try:
        save_model(builders[kind](), SHIPPED / kind)
    except InputError as error:
        parser.error(str(error))
    say(f"wrote {SHIPPED / kind}")
