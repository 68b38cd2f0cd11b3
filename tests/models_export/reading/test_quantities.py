from itertools import accumulate

import numpy as np
import pytest

from firmware_py.errors import InputError
from models_export.reading.history import in_millilitres, read_trace
from models_export.reading.options import ReadOptions
from models_export.reading.units import unit_in

NOON = 1_700_049_600
HOME = [0, 0, 12, 40, 3, 0, 25, 7, 0, 0, 90, 14] * 4


def column(header, values, step_s=3600):
    return [f"time,{header}", *(f"{NOON + step_s * i},{v}" for i, v in enumerate(values))]


@pytest.mark.parametrize(
    ("header", "litres_in_an_hour"),
    [
        ("litres", 1),
        ("water usage dl", 0.1),
        ("Verbrauch [m³]", 1000),
        ("total_m3", 1000),
        ("Расход (м3/ч)", 1000),
        ("Volume(gal)", 3.785411784),
        ("Usage (imperial gallons)", 4.54609),
        ("Use (1,000 gal)", 3785.411784),
        ("Use (x100 gal)", 378.5411784),
        ("cubic feet", 28.316846592),
        ("USAGE (CCF)", 2831.6846592),
        ("Flow (L/s)", 3600),
        ("flow_lps", 3600),
        ("flow_l_s", 3600),
        ("Q l/min", 60),
        ("FLOW（M3/H）", 1000),
        ("Flow (m3 s-1)", 3_600_000),
        ("flow_gpm", 227.12470704),
        ("Flow (igpm)", 272.7654),
        ("Demand MGD", 157_725.491),
        ("Supply (Ml/d)", 41_666.6667),
        ("Storage (ML)", 10**6),
        ("volume_ml", 0.001),
        ("Flow (cfs)", 101_940.648),
        ("Use (L/15min)", 4),
        ("usageGallons", 3.785411784),
        ("FlowLps", 3600),
        ("m3 x10", 10_000),
        ("Volume (1/10 L)", 0.1),
        ("Volume (1/100 m3)", 10),
        ("Pulses (1 pulse = 10 L)", 10),
    ],
)
def test_a_unit_in_the_header_converts(only, header, litres_in_an_hour):
    series = in_millilitres(
        only(column(f'"{header}"', [2, 1, 2]), kind=None if "total" not in header else "volume")
    )
    assert series.values[1] == pytest.approx(1000 * litres_in_an_hour)


@pytest.mark.parametrize(
    "header", ["DMA L", "M3", "Meter M3", "l'eau", "Zone CF", "value", "Pulses per litre"]
)
def test_a_name_is_no_unit(header):
    assert not unit_in(header).ml


def test_other_units_pass_through_but_are_no_water(only):
    power, energy = (only(column(f"Load ({u})", [3, 5, 4, 2], 1800)) for u in ("MW", "MWh"))
    assert (power.unit, power.values.tolist()) == ("MW", [4, 3])
    assert (energy.unit, energy.values.tolist()) == ("MWh", [8, 6])
    with pytest.raises(InputError, match=r'"MW", which is no known volume of water. Pass --unit'):
        in_millilitres(power)


@pytest.mark.parametrize("header", ["water usage (L)", "Total (L)", "reading", "x (L)"])
def test_behaviour_tells_a_register_from_volumes_whatever_the_header_says(only, header):
    assert only(column(header, accumulate(HOME, initial=52_000))).values.tolist() == HOME
    assert only(column(header, accumulate(HOME, initial=0))).values.tolist() == HOME
    assert only(column(header, HOME)).values.tolist() == HOME


@pytest.mark.parametrize("header", ["litres", "Total use (L)"])
def test_a_daily_pattern_that_mostly_rises_is_no_register(only, header):
    ramp = [100 + hour % 24 for hour in range(240)]
    assert only(column(header, ramp)).values.tolist() == ramp


def test_a_growing_demand_is_no_register(only):
    demand = np.round(500 + np.arange(999) / 2 + 20 * np.sin(np.arange(999) * np.pi / 12), 2)
    assert only(column("m3", demand)).values.tolist() == demand.tolist()


def test_an_empty_home_has_a_register_as_its_neighbours_have(read):
    totals = accumulate(HOME, initial=52_000)
    body = [
        f"{m},{NOON + 3600 * i},{v}" for i, t in enumerate(totals) for m, v in (("A", t), ("B", 9))
    ]
    assert read(["meter,time,L", *body]).series[1].values.tolist() == [0] * len(HOME)


def test_rates_volumes_pulses_and_a_register_give_one_trace(saved):
    files = {
        None: column("L/min", [6 * v / 10 for v in HOME], 10),
        "dL": column("volume", HOME, 10),
        "0.1 L": column("pulses", HOME, 10),
        "m3": column("index", [t / 10_000 for t in accumulate(HOME, initial=7_654_321)], 10),
    }
    for unit, file in files.items():
        trace = read_trace(saved(file), ReadOptions(unit=unit))
        assert trace.volume_ml.tolist() == [100 * v for v in HOME]
        assert (trace.start_s[0], trace.end_s[-1]) == (NOON, NOON + 10 * len(HOME))


def test_a_trace_of_pulses_needs_their_size(saved):
    with pytest.raises(InputError, match=r"for pulses, '0.5 L'"):
        read_trace(saved(column("Pulses", HOME, 4)), ReadOptions())


def long(header, names=("A", "B"), by_meter=False, lag_s=0):
    rows = [
        (NOON + 3600 * i + lag_s * m, name, 100 * m + i * 7 % 5 + 0.5)
        for i in range(20)
        for m, name in enumerate(names)
    ]
    rows.sort(key=lambda row: row[1] if by_meter else 0)
    return [header, *(",".join(map(str, row)) for row in rows)]


@pytest.mark.parametrize("header", ["time,Meter ID,L/s", "aika,mittari,L/s"])
@pytest.mark.parametrize("names", [("north", "south"), (4711, 4712)])
@pytest.mark.parametrize(
    "layout", [{}, {"by_meter": True}, {"by_meter": True, "lag_s": 1}, {"lag_s": 1}]
)
def test_a_long_file_gives_a_series_for_each_meter(read, header, names, layout):
    series = read(long(header, names, **layout)).series
    assert [one.name for one in series] == [str(name) for name in names]
    assert [one.values[1] for one in series] == pytest.approx([2.5, 102.5], abs=0.01)


@pytest.mark.parametrize("header", ["tariff", "Code"])
def test_a_column_of_flags_is_no_column_of_meters(only, header):
    body = [f"{NOON + 3600 * i},{'peak' if v else 'night'},{v}" for i, v in enumerate(HOME)]
    assert only([f"time,{header},L", *body]).values.tolist() == HOME


def test_a_column_that_follows_the_values_is_no_column_of_meters(only):
    body = [f"{NOON + 3600 * i},{v},${v / 100:.2f}" for i, v in enumerate(HOME)]
    assert only(["time,gallons,bill", *body]).values.tolist() == HOME


def test_times_may_run_along_the_first_row(read):
    times = ",".join(f"2024-01-30 {hour:02}:00" for hour in range(12))
    history = read([f"meter,{times}", *(f"{m},{','.join(map(str, HOME[:12]))}" for m in "AB")])
    assert [(s.name, s.values.tolist()) for s in history.series] == [(m, HOME[:12]) for m in "AB"]


def test_series_that_end_early_are_unknown_to_the_end_of_the_file(read):
    file = long("time,meter,L/s", by_meter=True)
    del file[6:21]
    early, late = read(file).series
    assert (early.end_s, early.known_hours, late.known_hours) == (late.end_s, 5, 20)


def test_a_wide_file_may_mix_units_and_steps(read):
    body = [f"{NOON + 900 * i},{1 + i % 2},{'' if i % 4 else 9 + i % 3}" for i in range(24)]
    rate, volume = read(["time,A (L/s),B (m3)", *body]).series
    assert (rate.unit, rate.values[0], volume.unit, volume.values[1]) == ("L/s", 1.5, "m³", 10)


def test_one_series_can_be_chosen(read, only):
    wide = ["time,DMA 1 (L/s),DMA 2 (L/s)", f"{NOON},1,2", f"{NOON + 3600},3,4"]
    assert only(wide, column="dma 2").values.tolist() == [2, 4]
    assert only(long("time,meter,L/s"), column="B").values[0] == 100.5
    with pytest.raises(InputError, match='no series "C", only "A", "B"'):
        read(long("time,meter,L/s"), column="C")


def test_a_dashboards_changing_unit_is_converted(only):
    series = only(column("Water", ["980 L", "1.02 kL", "3 L", "500 mL"]))
    assert (series.unit, series.values.tolist()) == ("L", [980, 1020, 3, 0.5])


def test_a_loggers_list_of_channels_lends_no_unit_to_the_wrong_one(read):
    titles = ["Channel 1: Pressure (m)", "Channel 2: Flow (l/s)", ""]
    history = read(titles + column("Ch1,Ch2", [f"4{i % 3},{v}" for i, v in enumerate(HOME)]))
    assert history.series[0].unit == ""


def test_a_total_that_starts_again_each_hour_draws_the_advice_that_reads_it(read, only):
    file = column("Volume (L)", [(10 + i // 4) * (i % 4 + 1) for i in range(96)], step_s=900)
    assert "--kind register" in read(file).warnings[0]
    totals = only(file, kind="register", stamps="end").recorded
    assert np.nansum(totals) == sum(4 * litres for litres in range(10, 34)) - 10
