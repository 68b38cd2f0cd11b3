"""Run and administer the bridge: broker, database, training and portal."""

# Each command imports what it works with when it runs. All of it together takes over a second,
# which --help should not wait for.

import typer

from cloud_bridge.commands import backups, devices, imports, models, running, users

app = typer.Typer(help=__doc__, add_completion=False, no_args_is_help=True)
for _part in (running.app, models.app, backups.app):
    app.add_typer(_part)
app.add_typer(devices.app, name="device")
app.add_typer(users.app, name="user")
app.add_typer(imports.app, name="import")
