"""Run the whole system on this machine, with a simulated street and a real district."""

import signal
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, NoReturn

import typer

from models_export.progress import say

app = typer.Typer(add_completion=False)


@app.command(help=__doc__)
def demo(
    stop: Annotated[bool, typer.Option("--exit", help="Stop after the first roll-out.")] = False,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The portal's; 0 takes a free one.")
    ] = 0,
) -> None:
    from hw_sim.demo.story import Demo  # Here, so that --help does not load the bridge.

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as parts:
        folder = Path(parts.enter_context(TemporaryDirectory(prefix="metercast-demo-")))
        story = Demo(folder, port, parts)
        story.play_history()
        switched = story.train_and_push()
        story.catch_up()
        story.add_zones()
        if not story.totals_agree():
            _fail("the bridge's totals differ from the meters'")
        if not switched:
            _fail("no new model passed the gate and reached a gateway")
        logins = [f"  {name:10} {password}" for name, password in story.add_users().items()]
        print(f"Portal: {story.bridge.url}", "Logins:", *logins, sep="\n", flush=True)
        if not stop:
            with suppress(KeyboardInterrupt):
                say("The meters now run in real time. Ctrl-C stops.")
                story.run_live()


def _fail(problem: str) -> NoReturn:
    say(f"metercast: {problem}")
    raise typer.Exit(1)
