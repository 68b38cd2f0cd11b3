"""Simulate homes, meters, field faults and boards."""

import pkgutil
from importlib import import_module

import typer

from hw_sim import commands

app = typer.Typer(add_completion=False, no_args_is_help=True)
app.callback(help=__doc__)(lambda: None)

for module in pkgutil.iter_modules(commands.__path__):
    if module.name.startswith("sim_"):
        app.command(module.name[4:])(import_module(f"{commands.__name__}.{module.name}").command)
