"""The shipped end-use model: simulated homes and one real one, behind meters of all kinds."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from firmware_py.end_use.codes import flow_code
from firmware_py.end_use.shapes import SHARED_FLOW
from firmware_py.errors import InputError
from firmware_py.model.bundle import Model
from hw_sim.homes.household import Household
from hw_sim.homes.population import SPARSE_SEEDS, TRAINING_SEEDS, sample_home
from hw_sim.homes.quirks import QuirkyHousehold, SparseHousehold
from hw_sim.homes.recording import coarsened
from models_export.progress import track
from models_export.reading.history import read_trace
from models_export.reading.labels import read_labels
from models_export.reading.options import ReadOptions
from models_export.training.end_use import fit_end_use
from models_export.training.end_use_lessons import Lessons, blurred, lessons_from, pooled
from models_export.training.end_use_remix import Remixer

_KINDS = (QuirkyHousehold, QuirkyHousehold, Household, Household, Household)
_DAYS, _SPARSE_DAYS, _REMIXES = 10, 4, 4
_STEPS = 120_000
_STRONG_FLOW = flow_code(250)
_REAL_FILES = ("naples_2019_flow.csv.gz", "naples_2019_labels.csv")
_REAL_METERS = ((5, 1), (5, 1), (5, 100), (10, 14), (10, 500), (30, 100), (60, 10), (60, 1000))


def build(homes_folder: Path) -> Model:
    real = _real_lessons(homes_folder)
    homes = [(seed, _KINDS[seed % len(_KINDS)], _DAYS) for seed in TRAINING_SEEDS]
    homes += [(seed, SparseHousehold, _SPARSE_DAYS) for seed in SPARSE_SEEDS]
    simulated = [_simulated_lessons(*home) for home in track(homes, "simulating")]
    return fit_end_use(pooled([real, *simulated]), _STEPS)


def _simulated_lessons(seed: int, kind: type[Household], days: int) -> Lessons:
    lessons = lessons_from(*sample_home(seed, days, kind=kind))
    is_rare = lessons.features[:, SHARED_FLOW] > _STRONG_FLOW  # Such as a tap during irrigation.
    return replace(lessons, weights=lessons.weights * np.where(is_rare, 3, 1))


def _real_lessons(folder: Path) -> Lessons:
    """A real meter has drips and tails that the simulator lacks."""
    flow_path, labels_path = (folder / name for name in _REAL_FILES)
    if not (flow_path.is_file() and labels_path.is_file()):
        raise InputError(
            f"{folder} lacks {' and '.join(_REAL_FILES)}, which the shipped end-use model is "
            "trained on. Name their folder with --homes."
        )
    trace = read_trace(flow_path, ReadOptions(tz="Europe/Rome"))
    remixer, rng = Remixer(trace, read_labels(labels_path, trace.zone)), np.random.default_rng(0)
    lessons = []
    for meter in _REAL_METERS * _REMIXES:
        remix, labels = remixer.remix(rng)
        lessons.append(lessons_from(coarsened(remix, *meter), labels))
    blur = blurred(pooled(lessons), rng, rows=0, noise=20.0)
    return replace(blur, weights=blur.weights / 2)  # One home must not outweigh a dozen others.
