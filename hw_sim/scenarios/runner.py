"""Plays scenarios, and writes the commissioning report."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from cloud_bridge.service import SimulatorBridge
from firmware_py.errors import InputError
from hw_sim.meters.orders import parse_duration
from hw_sim.scenarios.measures import Measures
from hw_sim.scenarios.rig.bench import Bench
from hw_sim.scenarios.scenario import Expectation, Scenario


class Finding(NamedTuple):
    at: str
    what: str
    seen: str
    passed: bool


def play(scenario: Scenario, bridge: SimulatorBridge, folder: Path) -> list[Finding]:
    """`folder` holds the gateway's files and names it, so each run on a bridge needs its own."""
    findings: list[Finding] = []
    at = "0s"
    with ExitStack() as parts:
        try:
            bench = Bench(scenario, bridge, folder, parts)
            zero_s = scenario.start_s + parse_duration(scenario.warm_up)
            if zero_s > scenario.start_s:
                bench.play_until(zero_s, hurried=True)
                bench.settle()
            measures = Measures(bench)
            for step in scenario.steps:
                at = step.at or at
                if after_s := step.time_s():
                    bench.play_until(zero_s + after_s)
                if order := step.order():
                    measures.mark()
                    order.give(bench, bench.meter)
                findings += [_judge(at, wish, measures) for wish in step.expectations()]
        except (InputError, TimeoutError) as error:
            findings.append(Finding(at, "the scenario runs to its end", str(error), False))
    return findings


def report(name: str, scenario: Scenario, findings: list[Finding]) -> Iterator[str]:
    yield f"{'PASS' if passed(findings) else 'FAIL'}  {name}: {scenario.title}"
    for at, what, seen, held in findings:
        yield f"      {'ok ' if held else 'NO '} {at:>9}  {what:36} found: {seen}"


def passed(findings: list[Finding]) -> bool:
    return all(finding.passed for finding in findings)


def _judge(at: str, wish: Expectation, measures: Measures) -> Finding:
    try:
        seen = getattr(measures, wish.measure)
    except InputError as error:
        return Finding(at, wish.text, str(error), False)
    text = f"{seen:.3f}".rstrip("0").rstrip(".") if isinstance(seen, float) else str(seen)
    return Finding(at, wish.text, text, wish.test(seen, wish.value))
