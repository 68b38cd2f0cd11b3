"""A model on disk is a folder with the bundle and the ONNX file."""

from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from firmware_py.errors import ModelError
from firmware_py.model.bundle import END_USE, FORECAST, Model, open_bundle
from firmware_py.model.mlp import Net
from firmware_py.wire.commands import MAX_MODEL_BYTES

BUNDLE_FILE, ONNX_FILE = "bundle.cbor", "model.onnx"
SHIPPED = Path(__file__).with_name("shipped")


def onnx_opener() -> Callable[[bytes], Net] | None:
    """None where onnxruntime has no wheel; the core's own evaluator then runs the net."""
    if find_spec("onnxruntime") is None:
        return None
    from edge.runner.onnx_net import OnnxNet

    return OnnxNet


def load_model(folder: str | Path) -> Model:
    try:
        bundle, onnx = _read(Path(folder, BUNDLE_FILE)), _read(Path(folder, ONNX_FILE))
        return open_bundle(bundle, None, onnx, onnx_opener())
    except ModelError as error:
        raise ModelError(f"{folder}: {error}") from error


@cache
def shipped_model(kind: str) -> Model:
    if kind not in (FORECAST, END_USE):
        raise ModelError(f"the shipped models are {FORECAST!r} and {END_USE!r}, not {kind!r}")
    return load_model(SHIPPED / kind)


def _read(path: Path) -> bytes:
    if not path.is_file():
        raise ModelError(f"no {path.name} here. A model is a folder that `metercast train` wrote.")
    with path.open("rb") as file:
        return file.read(MAX_MODEL_BYTES + 1)
