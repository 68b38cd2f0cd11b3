"""A model as one CBOR item: [format, payload, signature of the payload]."""

import hashlib
import math

from firmware_py.arrays import Array, pack, unpack, vector
from firmware_py.errors import MessageError, ModelError
from firmware_py.hints import Any, Callable, Sequence
from firmware_py.model.mlp import Mlp, Net, StoredMatrix
from firmware_py.model.signature import is_signed_by
from firmware_py.wire import cbor, codec, fields
from firmware_py.wire.commands import MAX_MODEL_BYTES
from firmware_py.wire.span import Span

FORMAT = 1
FORECAST, END_USE = "forecast", "end-use"
_MAX_LAYERS = 4
_MAX_WIDTH = 256
_TOLERANCE = 1e-3  # Room for 32-bit arithmetic in another order.


class Model:
    """A net and what a device must know about it.

    `feature_set` numbers the inputs that it was trained on. `audience` is "device/meter", or empty
    for a model that any meter may run. `settings` holds fitted numbers that are not weights.
    """

    def __init__(
        self,
        kind: str,
        feature_set: int,
        mlp: Mlp,
        settings: dict[str, float] | None = None,
        trained_until_s: int = 0,
        version: int = 0,
        audience: str = "",
    ) -> None:
        self.kind, self.feature_set, self.mlp = kind, feature_set, mlp
        self.settings, self.trained_until_s = settings or {}, trained_until_s
        self.version, self.audience = version, audience
        self.net: Net = mlp  # A gateway puts onnxruntime here.

    def payload(self, onnx: bytes) -> bytes:
        """The bytes to sign. They vouch for the ONNX file too."""
        return codec.encode(
            {
                "kind": self.kind,
                "feature_set": self.feature_set,
                "version": self.version,
                "audience": self.audience,
                "trained_until": self.trained_until_s,
                "settings": self.settings,
                "inputs": self.mlp.skip.shape[1],
                "layers": [[pack(w.flatten()), pack(b)] for w, b in self.mlp.layers],
                "skip": pack(self.mlp.skip.flatten()),
                "answer": pack(self.mlp.run(_question(self.mlp))),
                "onnx_sha256": hashlib.sha256(onnx).digest(),
            }
        )


def seal(payload: bytes, signature: bytes) -> bytes:
    return codec.encode([FORMAT, payload, signature])


def open_bundle(
    bundle: bytes | Span,
    keys: Sequence[int] | None,
    onnx: bytes = b"",
    open_onnx: Callable[[bytes], Net] | None = None,
) -> Model:
    """Check a bundle and return its model, on `open_onnx` if that and `onnx` are given.

    One of `keys` must have signed it. None skips that check, for a model from the local disk.
    The weights of a span stay where they are, so that model runs only while its file is open.
    """
    if max(len(bundle), len(onnx)) > MAX_MODEL_BYTES:
        raise ModelError(f"the model is larger than the limit of {MAX_MODEL_BYTES} bytes")
    try:
        content = _verified_content(bundle, keys)
        model = _parse(content, StoredMatrix if isinstance(bundle, Span) else _loaded)
        answer = unpack(_floats(content.get("answer"), "answer", model.mlp.skip.shape[0]).read())
        onnx_sha256 = fields.blob(content.get("onnx_sha256"), "the ONNX digest", 32, 32).read()
    except MessageError as error:
        raise ModelError(f"the model is damaged: {error}") from None
    except MemoryError:
        raise ModelError("the model does not fit this device's memory") from None
    if onnx and open_onnx:
        if hashlib.sha256(onnx).digest() != onnx_sha256:
            raise ModelError("the ONNX file does not belong to the bundle")
        model.net = open_onnx(onnx)
    _check_answer(model, answer)
    return model


def _verified_content(raw: bytes | Span, keys: Sequence[int] | None) -> dict[str, Any]:
    item = cbor.loads(raw, codec.MAX_DEPTH, leave_from=0)
    payload, signature = fields.versioned(item, "the bundle", FORMAT, 2)
    fields.blob(payload, "payload", 1, MAX_MODEL_BYTES)
    signature = fields.blob(signature, "signature", 0, 512).read()
    if keys is not None and not any(is_signed_by(key, payload, signature) for key in keys):
        raise ModelError("the model is not signed by a trusted key")
    return fields.mapping(cbor.loads(payload, codec.MAX_DEPTH, leave_from=0), "payload")


def _parse(content: dict[str, Any], matrix: Callable[[Span, tuple[int, int]], Any]) -> Model:
    inputs = width = fields.integer(content.get("inputs"), "inputs", 1, _MAX_WIDTH)
    layers = []
    for layer in fields.items(content.get("layers"), "layers", 1, _MAX_LAYERS):
        weights, bias = fields.items(layer, "a layer", 2)[:2]
        rows = len(fields.blob(bias, "a bias", 4, 4 * _MAX_WIDTH)) // 4
        weights = matrix(_floats(weights, "weights", rows * width), (rows, width))
        layers.append((weights, vector(unpack(_floats(bias, "a bias", rows).read()))))
        width = rows
    skip = matrix(_floats(content.get("skip"), "skip", width * inputs), (width, inputs))
    settings = fields.mapping(content.get("settings"), "settings")
    return Model(
        fields.text(content.get("kind"), "kind"),
        fields.integer(content.get("feature_set"), "feature set"),
        Mlp(layers, skip),
        {fields.text(k, "a setting"): fields.number(v, "a setting") for k, v in settings.items()},
        fields.timestamp(content.get("trained_until"), "trained until"),
        fields.integer(content.get("version"), "version"),
        fields.text(content.get("audience"), "audience"),
    )


def _loaded(span: Span, shape: tuple[int, int]) -> Array:
    return vector(unpack(span.read())).reshape(shape)


def _floats(value: Any, name: str, count: int) -> Span:
    span: Span = fields.blob(value, name, 4 * count, 4 * count)
    for chunk in span.chunks():
        if not math.isfinite(sum(unpack(chunk))):
            raise MessageError(f"{name} must be finite numbers")
    return span


def _question(mlp: Mlp) -> list[float]:
    """The known-answer input: spread over -1 to 1, and exact in any float width."""
    return [(i * 7 % 17 - 8) / 8 for i in range(mlp.skip.shape[1])]


def _check_answer(model: Model, answer: Sequence[float]) -> None:
    outputs = model.net.run(_question(model.mlp))
    agree = [abs(a - b) <= _TOLERANCE * (1 + abs(b)) for a, b in zip(outputs, answer)]
    if len(outputs) != len(answer) or not all(agree):
        raise ModelError("the net does not give its known answer")


def require_shape(model: Model, kind: str, feature_set: int, inputs: int, outputs: int) -> None:
    if model.kind != kind:
        raise ModelError(f"a {kind} model is needed, and this one is for {model.kind}")
    if model.feature_set != feature_set or tuple(model.mlp.skip.shape) != (outputs, inputs):
        raise ModelError(f"the {kind} model was trained on other features than this release has")
