from datetime import date
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
from matplotlib.figure import Figure

from firmware_py.forecast.outlook import Outlook
from models_export.conditions import Conditions
from models_export.evaluation.backtest import backtest
from models_export.evaluation.plots import plot_backtest
from models_export.series import Series


class AlwaysTen:
    def fit(self, history):
        pass

    def forecast(self, past, hours):
        return Outlook(past.end_s, [10.0] * hours, [7.0] * hours, [11.0] * hours, (0, 0, 0, 0))


def test_no_labels_overlap_in_the_plot_of_a_backtest_through_all_seasons(tmp_path, monkeypatch):
    conditions = Conditions(ZoneInfo("UTC"))
    values = np.random.default_rng(0).uniform(8, 12, 200 * 24)
    series = Series("north", conditions.midnight_s(date(2023, 2, 18)), values)
    rows = backtest(AlwaysTen(), [series], conditions, date(2023, 2, 26), 24)
    drawn = []
    monkeypatch.setattr(Figure, "savefig", lambda drawing, path: drawn.append(drawing))
    plot_backtest(rows, "", "L/s", conditions.zone, tmp_path / "scores.png")

    drawn[0].draw_without_rendering()
    lowest = [axes.get_xticklabels() for axes in drawn[0].axes[-4:]]
    assert [len(labels) for labels in lowest] == [1, 12, 4, 7]
    for labels in lowest:
        boxes = [label.get_window_extent() for label in labels]
        assert all(left.x1 < right.x0 for left, right in pairwise(boxes))
