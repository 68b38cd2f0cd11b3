"""Which pushed models a node may switch to."""

from firmware_py.errors import ModelError
from firmware_py.hints import Callable, Sequence
from firmware_py.model.bundle import Model, open_bundle
from firmware_py.model.mlp import Net
from firmware_py.wire.commands import ModelUpdate


class Admission:
    """`keys` are the trusted signers and `audience` is this node's "device/meter"."""

    def __init__(
        self,
        keys: Sequence[int] = (),
        audience: str = "",
        open_onnx: Callable[[bytes], Net] | None = None,
    ) -> None:
        self.keys, self._audience, self._open_onnx = keys, audience, open_onnx

    def admit(self, update: ModelUpdate, running_version: int) -> Model:
        if update.version < running_version:
            raise ModelError(f"version {update.version} is older than {running_version}")
        model = open_bundle(update.bundle, self.keys, update.onnx, self._open_onnx)
        if (model.kind, model.version) != (update.kind, update.version):
            raise ModelError("the bundle is not the kind and version that was announced")
        if model.audience not in ("", self._audience):
            raise ModelError(f"the model is for {model.audience}")
        return model
