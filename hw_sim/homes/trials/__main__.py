"""`python -m hw_sim.homes.trials NAME` prints one of the tables of docs/end-uses.md."""

import typer

from hw_sim.homes.trials.accuracy import accuracy
from hw_sim.homes.trials.alerts import alerts
from hw_sim.homes.trials.fixtures import fixtures
from hw_sim.homes.trials.forecast import forecast

app = typer.Typer(add_completion=False, no_args_is_help=True)
for trial in (accuracy, forecast, alerts, fixtures):
    app.command()(trial)
app()
