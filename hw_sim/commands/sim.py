"""Simulate homes, meters, field faults and boards."""

import typer

from hw_sim.commands import sim_districts, sim_firmware, sim_meter, sim_scenario, sim_trace

app = typer.Typer(help=__doc__, add_completion=False, no_args_is_help=True)
app.command("districts")(sim_districts.command)
app.command("firmware")(sim_firmware.command)
app.command("meter")(sim_meter.command)
app.command("scenario")(sim_scenario.command)
app.command("trace")(sim_trace.command)
