"""`python -m hw_sim.scenarios.campaign` exits 0 only if nothing was lost or stored twice."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer
from typer import Option

from hw_sim.scenarios.campaign.campaign import Campaign


def main(
    kills: Annotated[int, Option(min=1, max=2000)] = 200,
    outage_days: Annotated[int, Option(min=0, max=366)] = 30,
    seed: Annotated[int, Option(min=0)] = 1,
    mosquitto: Annotated[
        str | None, Option(metavar="PROGRAM", help="In place of the embedded broker.")
    ] = None,
) -> None:
    """Kill gateway, broker and bridge at seeded points, then count the litres."""
    with TemporaryDirectory(prefix="metercast-campaign-") as folder:
        outcome = Campaign(Path(folder), kills, outage_days, seed, mosquitto).run()
    print("killed:", ", ".join(f"{name} {count} times" for name, count in outcome.kills.items()))
    print(f"kills with records unacknowledged: {outcome.unacknowledged_kills}")
    print(f"records queued after {outage_days} days of outage: {outcome.backlog}")
    for name, (dial, stored) in outcome.litres.items():
        print(f"{name}: dial {dial:,.3f} L, stored {stored:,.3f} L")
    print(f"hours: {outcome.hours} stored, {outcome.missing_hours} missing")
    print(f"events: {outcome.events} stored, {outcome.repeated_events} twice")
    print(f"records: {outcome.records} received, {outcome.missing_records} missing")
    print("nothing was lost" if outcome.nothing_lost else "FAILED")
    raise typer.Exit(0 if outcome.nothing_lost else 1)


if __name__ == "__main__":
    typer.run(main)
