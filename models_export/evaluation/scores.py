"""Errors of backtest rows."""

import pandas as pd


def score_series(rows: pd.DataFrame) -> pd.DataFrame:
    """One row of scores for each series, over the hours that were measured."""
    rows = rows.dropna(subset="actual")
    error = (rows["forecast"] - rows["actual"]).abs()
    hourly = pd.DataFrame(
        {
            "mae": error,
            "rmse": error**2,
            "hourly_aare": error / rows["actual"].where(rows["actual"] > 0),
            "coverage": rows["actual"].between(rows["p10"], rows["p90"]),
        }
    )
    scores = hourly.groupby(rows["series"], sort=False).mean()
    return scores.assign(rmse=scores["rmse"] ** 0.5)
