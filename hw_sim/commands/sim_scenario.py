"""`metercast sim scenario`"""

import logging
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from hw_sim.meters.orders import help_text
from hw_sim.scenarios.catalogue import FIELD_FAULTS, find_scenario


def command(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="A field fault, or a TOML file of your own."),
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Play every field fault.")] = False,
) -> None:
    """Play field faults against a real gateway, broker and bridge. Without a name, list them."""
    # Here, so that the other simulator commands start without the bridge.
    from cloud_bridge.service import SimulatorBridge
    from hw_sim.scenarios.runner import passed, play, report
    from hw_sim.scenarios.scenario import load_scenario

    chosen = [*(FIELD_FAULTS if every else ()), *(names or ())]
    if not chosen:
        _list()
        return
    scenarios = [(name, load_scenario(find_scenario(name))) for name in chosen]
    logging.getLogger("edge").setLevel(logging.CRITICAL)  # It would complain of every fault.
    failed = []
    with (
        TemporaryDirectory(prefix="metercast-scenario-") as folder,
        SimulatorBridge(Path(folder, "bridge")) as bridge,
    ):
        for number, (name, scenario) in enumerate(scenarios):
            findings = play(scenario, bridge, Path(folder, f"bench-{number}"))
            print(*report(name, scenario, findings), sep="\n", flush=True)
            if not passed(findings):
                failed.append(name)
    verdict = f" Failed: {', '.join(failed)}" if failed else ""
    print(f"\n{len(scenarios) - len(failed)} of {len(scenarios)} scenarios passed.{verdict}")
    raise typer.Exit(1 if failed else 0)


def _list() -> None:
    from hw_sim.scenarios.measures import MEASURES
    from hw_sim.scenarios.scenario import ORDER_TAKERS, load_scenario

    print("Scenarios:")
    for name, path in FIELD_FAULTS.items():
        print(f"  {name:32} {load_scenario(path).title}")
    print(f"\nOrders, for `do`:\n{help_text(*ORDER_TAKERS)}\n\nMeasures, for `expect`:")
    for name, measure in MEASURES.items():
        print(f"  {name:32} {measure.__doc__}")
