"""A user's program, written against 0.1.0. Add to it, and change nothing that is here."""

from datetime import date
from urllib.request import ProxyHandler, build_opener
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from cloud_bridge import Bridge
from edge import Gateway, load_config, load_model, shipped_model
from firmware_py import END_USES, Alert, Calendar, Event, Forecast, Hours, InputError, Node
from hw_sim import Household, record
from models_export import (
    Conditions,
    ReadOptions,
    Series,
    backtest,
    find_events,
    make_method,
    read_conditions,
    read_history,
    read_trace,
    save_model,
    score_series,
    train_forecast,
)

DAY, DAY_S = date(2024, 6, 3), 1_717_372_800
GATEWAY = """
device = "site"
timezone = "UTC"
model_keys = []
broker = {{ host = "127.0.0.1", port = {port}, password = "none" }}
local_broker = {{ host = "127.0.0.1", port = {port} }}
meters = [{{ name = "home", mqtt = {{ topic = "total", ml_per_count = 1000 }} }}]
"""


@pytest.fixture
def home(metercast, tmp_path):
    metercast("sim", "trace", "--days", 4, "--step", 60, "--out", tmp_path / "home.csv")
    return tmp_path / "home.csv"


def test_a_node_gives_its_records_and_goes_on_from_its_state():
    def new_node():
        models = [shipped_model("forecast"), shipped_model("end-use")]
        return Node(Calendar(offsets=[(0, 0)], holidays=[]), 10, models=models)

    trace, labels = record(Household(7), DAY, 1, step_s=10)
    node, totals_ml = new_node(), trace.volume_ml.cumsum().tolist()
    node.read(DAY_S, 0)
    readings = zip(trace.end_s.tolist(), totals_ml, strict=True)
    records = [each for reading in readings for each in node.read(*reading)]
    hours, events, forecasts = (
        [each for each in records if isinstance(each, kind)] for kind in (Hours, Event, Forecast)
    )

    assert sum(each.volume_ml for each in hours) == totals_ml[-1]
    assert (hours[0].start_s, hours[0].end_s, hours[0].quality) == (DAY_S, DAY_S + 3600, 0)
    assert list(hours[0].each()) == [(DAY_S, hours[0].volume_ml)]
    assert {END_USES[e.end_use] for e in events} >= {"tap", "toilet"} <= {e.end_use for e in labels}
    assert all(e.start_s < e.end_s and e.volume_ml and e.confidence <= 100 for e in events)
    latest = forecasts[-1]
    assert (latest.start_s, latest.model_version) == (DAY_S + 86400, 0)
    assert latest.p10_ml[7] <= latest.expected_ml[7] == sum(latest.split_ml(7)) <= latest.p90_ml[7]
    assert latest.total_band_ml[0] <= sum(latest.expected_ml) <= latest.total_band_ml[1]
    assert latest.start_s <= latest.peak_s
    assert latest.peak_band_ml[0] <= latest.peak_band_ml[1]

    restored = new_node()
    restored.restore(node.state())
    burst = ((DAY_S + 86400 + s, totals_ml[-1] + 1000 * s) for s in range(10, 1800, 10))
    (alert,) = (r for each in burst for r in restored.read(*each) if isinstance(r, Alert))
    assert (alert.kind, alert.resolved_s, alert.flow_ml_per_h) == ("burst", None, 3_600_000)
    assert alert.opened_s <= DAY_S + 86400


def test_a_file_is_read_trained_on_forecast_and_scored(home, tmp_path):
    history = read_history(home, ReadOptions(tz="UTC"))
    conditions, (series,) = read_conditions(history, holidays="IT"), history.series
    assert (history.zone.key, history.unit, series.end_s) == ("UTC", "L", DAY_S + 4 * 86400)

    save_model(train_forecast([(series, conditions)], seed=1), tmp_path, key=tmp_path / "key.pem")
    method = make_method("hybrid", conditions, model=load_model(tmp_path))
    outlook = method.forecast(series.before(DAY_S + 86400), 2)
    assert list(outlook.times_s) == [DAY_S + 86400, DAY_S + 90000]
    assert outlook.p10[0] <= outlook.expected[0] <= outlook.p90[0]

    events = find_events(read_trace(home), shipped_model("end-use"))
    assert sum(event.volume_ml for event in events) == pytest.approx(1000 * series.values.sum())


def test_a_method_is_backtested_on_the_users_own_numbers():
    series = Series("main", DAY_S, np.full(21 * 24, 5.0), unit="L/s")
    conditions = Conditions(ZoneInfo("UTC"), holidays=frozenset())
    method = make_method("weighted-weeks", conditions, weeks=2)
    rows = backtest(method, [series], conditions, date(2024, 6, 20), 24)
    assert {"series", "origin", "time", "forecast", "p10", "p90", "actual"} <= set(rows)
    assert score_series(rows).loc["main", "mae"] == 0
    with pytest.raises(InputError):
        make_method("unknown", conditions)


def test_the_services_run_within_a_program(tmp_path):
    with Bridge(tmp_path / "bridge") as bridge:
        assert build_opener(ProxyHandler({})).open(f"{bridge.url}/healthz").status == 200
        assert bridge.mqtt_host == "127.0.0.1"
        (tmp_path / "site.toml").write_text(GATEWAY.format(port=bridge.mqtt_port))
        with Gateway(load_config(tmp_path / "site.toml")) as gateway:
            gateway.sample(DAY_S)
            gateway.exchange()
    assert (tmp_path / "gateway.db").exists()


@pytest.mark.parametrize(
    ("words", "columns"),
    [
        ("inspect --out -", "series,time,value,quality"),
        ("forecast", "series,time,forecast,p10,p90"),
        ("backtest --from 2024-06-06", "method,series,mae,rmse,hourly_aare,daily_aare,r2"),
        ("events", "start,end,end_use,litres,litres_per_minute,confidence"),
        ("events --report summary", "end_use,litres,share,litres_per_day,events,events_per_day"),
        ("events --report diurnal", "day,hour,shower,tap,toilet,clothes_washer,dishwasher"),
        ("events --report alerts", "kind,opened,resolved,litres_per_hour"),
    ],
)
def test_a_commands_columns_keep_their_places(metercast, home, words, columns):
    assert metercast(*words.split(), home).out.startswith(columns)
