import io

import pandas as pd
import pytest


def test_every_litre_of_a_real_trace_is_in_an_event(metercast, shared):
    path = shared / "data/homes/naples_2019_flow.csv.gz"
    events = pd.read_csv(io.StringIO(metercast("events", path).out))
    assert list(events)[:4] == ["start", "end", "end_use", "litres"]
    assert events["litres"].sum() == pytest.approx(pd.read_csv(path)["litres"].sum(), abs=0.001)
