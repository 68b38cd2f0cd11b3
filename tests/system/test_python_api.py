import re
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

PAGE = (Path(__file__).parents[2] / "docs/python-api.md").read_text(encoding="utf-8")
PACKAGES = ["firmware_py", "edge", "models_export", "cloud_bridge", "hw_sim"]


@pytest.mark.parametrize("name", PACKAGES)
def test_every_public_name_exists_and_is_documented(name):
    package = import_module(name)
    for public in package.__all__:
        assert getattr(package, public)
        assert re.search(rf"[`.(]{public}\b", PAGE)


def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    times = pd.date_range("2023-01-02", periods=6 * 168, freq="h")
    flow = (
        10 + np.sin(times.hour * np.pi / 12) + np.random.default_rng(0).normal(0, 0.1, len(times))
    )
    pd.DataFrame({"time": times, "north (L/s)": flow}).to_csv("flows.csv", index=False)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(example, names)
    assert names["showers"]
    assert np.mean(names["outlook"].expected) == pytest.approx(10, abs=0.2)
    assert len(names["rows"]) == 7 * 24
