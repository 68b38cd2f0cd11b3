"""Run and administer the bridge: broker, database, training and portal."""

import typer

from cloud_bridge.accounts import commands as accounts
from cloud_bridge.commands import data, fleet, running

app = typer.Typer(help=__doc__, add_completion=False, no_args_is_help=True)
for _part in (running.app, fleet.app, data.app):
    app.add_typer(_part)
app.add_typer(accounts.app, name="user")
