"""The examples in the manual work as they are written."""

import re
from pathlib import Path

from hw_sim.scenarios.catalogue import FIELD_FAULTS

DOCS = Path(__file__).parents[3] / "docs"


def examples(page):
    return re.findall(r"```toml\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_gateway_examples_are_one_valid_configuration(metercast, tmp_path):
    (tmp_path / "gateway.toml").write_text("".join(examples("gateway.md")))
    code, out, err = metercast("gateway", "check", tmp_path / "gateway.toml")
    assert (code, out) == (0, "pump-house is configured correctly; meters: 5\n"), err


def test_the_example_scenario_passes(metercast, tmp_path):
    (tmp_path / "own.toml").write_text(examples("simulator.md")[0])
    code, out, err = metercast("sim", "scenario", tmp_path / "own.toml")
    assert code == 0, out + err


def test_every_scenario_is_listed():
    page = (DOCS / "simulator.md").read_text(encoding="utf-8")
    assert [name for name in FIELD_FAULTS if f"`{name}`" not in page] == []
