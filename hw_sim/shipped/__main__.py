"""`python -m hw_sim.shipped [forecast] [end-use]` rewrites the package's default models."""

import sys

from edge.runner.folder import SHIPPED
from firmware_py.model.bundle import END_USE, FORECAST
from hw_sim.shipped import end_use, forecast
from models_export.export.packaging import save_model

BUILDERS = {FORECAST: forecast.build, END_USE: end_use.build}

for kind in sys.argv[1:] or BUILDERS:
    save_model(BUILDERS[kind](), SHIPPED / kind)
    print(f"wrote {SHIPPED / kind}", file=sys.stderr)
