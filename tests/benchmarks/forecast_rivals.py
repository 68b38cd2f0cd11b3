"""statsforecast's MSTL and LightGBM, as the backtest takes them. They need the `bench` extra."""

from copy import copy

import numpy as np
import pandas as pd

from firmware_py.forecast.outlook import Outlook
from firmware_py.local_time import HOUR_S
from models_export.methods.method import TooLittleHistory
from models_export.training.forecast import gather_lessons

_WINDOW_H = 8 * 168


class Mstl:
    """Daily and weekly seasons, fitted anew to the last eight weeks, with gaps filled."""

    def fit(self, history):
        pass

    def forecast(self, past, hours):
        from statsforecast.models import MSTL

        window = pd.Series(past.window(past.end_s - _WINDOW_H * HOUR_S, _WINDOW_H))
        if window.count() < 168:
            raise TooLittleHistory(f"{past.name}: under a week of the last eight is measured")
        for lag_h in (168, -168, 336, -336):
            window = window.fillna(window.shift(lag_h))
        values = window.interpolate(limit_direction="both").to_numpy()
        expected = MSTL([24, 168]).forecast(values, hours)["mean"].tolist()
        return Outlook(past.end_s, expected, expected, expected)


class Trees:
    """LightGBM in the net's place: the same inputs, and the same rows to learn from."""

    def __init__(self, histories, settings):
        import lightgbm

        lessons = gather_lessons(histories, settings, seed=0)
        options = {"objective": "huber", "alpha": 0.5, "learning_rate": 0.15, "num_leaves": 48}
        options |= {"feature_fraction": 0.4, "min_data_in_leaf": 100, "max_bin": 63}
        options |= {"num_threads": 1, "verbose": -1}
        rows = lightgbm.Dataset(lessons.inputs, lessons.target, weight=lessons.weight)
        self._trees = lightgbm.train(options, rows, 300)

    def run(self, features):
        return [float(self._trees.predict(np.array([features]), num_threads=1)[0]), 0.0, 0.0]

    def in_place_of(self, model):
        model = copy(model)
        model.net = self
        return model
