"""A model as the files and the command that carry it."""

from pathlib import Path

from edge.runner.folder import BUNDLE_FILE, ONNX_FILE, load_model, onnx_opener, shipped_model
from firmware_py.model.bundle import Model, open_bundle, seal
from firmware_py.wire.commands import ModelUpdate
from models_export.export.signing import SigningKey

__all__ = ["load_model", "package", "save_model", "shipped_model"]


def package(model: Model, key: SigningKey | None) -> ModelUpdate:
    """Without a key the model runs from a folder, but no device accepts it over the air."""
    # Here, because importing onnx takes longer than most commands' whole work.
    from models_export.export.onnx_graph import to_onnx

    onnx = to_onnx(model.mlp)
    payload = model.payload(onnx)
    bundle = seal(payload, key.sign(payload) if key else b"")
    open_bundle(bundle, None, onnx, onnx_opener())  # What a device would refuse is not given out.
    return ModelUpdate(model.kind, model.version, bundle, onnx)


def save_model(model: Model, folder: str | Path, *, key: str | Path | None = None) -> None:
    """`key` is the PEM file of the RSA key to sign with. It is made if it is absent."""
    update, folder = package(model, SigningKey.open(Path(key)) if key else None), Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / ONNX_FILE).write_bytes(update.onnx)
    (folder / BUNDLE_FILE).write_bytes(update.bundle)
