import io
import json
import subprocess
import sys

import pandas as pd
import pytest

from firmware_py.end_use.classes import END_USES
from hw_sim.homes.household import Household
from hw_sim.homes.recording import record_days
from models_export.end_use.events import find_events
from models_export.end_use.scores import confusion
from models_export.export.packaging import shipped_model


def table(run):
    assert run.code == 0, run.err
    return pd.read_csv(io.StringIO(run.out))


@pytest.fixture
def home(metercast, tmp_path):
    flow, labels = tmp_path / "flow.csv", tmp_path / "labels.csv"
    options = ("--seed", 2, "--days", 4, "--step", 10, "--leak", "burst")
    assert metercast("sim", "trace", *options, "--out", flow, "--labels", labels).code == 0
    return flow, labels


def test_every_litre_of_a_real_trace_is_in_an_event(metercast, shared):
    path = shared / "data/homes/naples_2019_flow.csv.gz"
    events = table(metercast("events", path))
    assert list(events)[:4] == ["start", "end", "end_use", "litres"]
    assert events["litres"].sum() == pytest.approx(pd.read_csv(path)["litres"].sum(), abs=0.001)


def test_the_confusion_matrix_agrees_with_the_shared_scorer(metercast, shared, tmp_path):
    flow, labels, found = (tmp_path / name for name in ("flow.csv", "labels.csv", "found.csv"))
    metercast("sim", "trace", "--days", 3, "--step", 10, "--out", flow, "--labels", labels)
    metercast("events", flow, "--out", found)
    scorer = [sys.executable, shared / "tools/score_end_use.py", found, labels]
    score = json.loads(subprocess.run(scorer, capture_output=True, check=True).stdout)
    trace, true = record_days(Household(1), 19_877, 3, 10, 10)
    matrix = confusion(find_events(trace, shipped_model("end-use")), true)
    assert score["events_right"] == pytest.approx(matrix.trace() / len(true), abs=0.003)
    assert min(score["events_right"], score["litres_right"]) > 0.75


def test_reports_and_a_plot_come_from_one_trace(metercast, home, tmp_path):
    flow, _ = home
    run = metercast("events", flow, "--report", "summary", "--plot", tmp_path / "events.png")
    assert table(run)["litres"].sum() == pytest.approx(pd.read_csv(flow)["litres"].sum())
    assert "leak alerts: 1" in run.err
    assert (tmp_path / "events.png").read_bytes().startswith(b"\x89PNG")
    assert list(table(metercast("events", flow, "--report", "diurnal")))[2:] == list(END_USES)
    alerts = table(metercast("events", flow, "--report", "alerts"))
    assert alerts.loc[0, ["kind", "opened"]].tolist() == ["burst", "2024-06-05T00:00:00+00:00"]


def test_a_survey_is_obeyed_and_a_misspelt_one_refused(metercast, home):
    flow, _ = home
    assert "toilet" not in set(table(metercast("events", flow, "--without", "toilet"))["end_use"])
    run = metercast("events", flow, "--without", "pool")
    assert run.code == 2
    assert "pool is no end use" in run.err


@pytest.mark.parametrize("report", [(), ("--report", "summary"), ("--report", "alerts")])
def test_a_trace_without_flow_gives_only_a_header(metercast, tmp_path, report):
    path = tmp_path / "still.csv"
    path.write_text("time,litres\n" + "".join(f"2024-01-01T00:{m:02}:00Z,0\n" for m in range(30)))
    assert table(metercast("events", path, *report, "--plot", tmp_path / "still.svg")).empty


def test_a_trained_model_is_one_that_events_can_run(metercast, home, tmp_path):
    flow, labels = home
    labels.write_text(labels.read_text().replace("shower", "bathtub"))
    assert (
        metercast("train", "end-use", flow, "--labels", labels, "--out", tmp_path / "m").code == 0
    )
    uses = set(table(metercast("events", flow, "--model", tmp_path / "m"))["end_use"])
    assert "bathtub" in uses
    assert "shower" not in uses


def test_the_date_order_of_a_flow_file_holds_for_its_labels(metercast, tmp_path):
    flow, labels = tmp_path / "flow.csv", tmp_path / "labels.csv"
    rows = (f"03/04/2024 07:{m:02},{9 if 10 <= m < 18 else 0}\n" for m in range(60))
    flow.write_text("time,litres\n" + "".join(rows))
    labels.write_text("start,end,end_use,litres\n03/04/2024 07:10,03/04/2024 07:18,bathtub,72\n")
    options = (flow, "--tz", "Europe/Rome", "--date-order", "dmy")
    run = metercast("train", "end-use", *options, "--labels", labels, "--out", tmp_path / "m")
    assert run.code == 0, run.err
    found = table(metercast("events", *options, "--model", tmp_path / "m"))
    assert found[["start", "end_use", "litres"]].values.tolist() == [
        ["2024-04-03T07:10:00+02:00", "bathtub", 72]
    ]
