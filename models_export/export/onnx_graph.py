"""The core's MLP as an ONNX graph of Gemm and Relu nodes."""

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

from firmware_py.model.mlp import Mlp

# Old enough for the onnxruntime of any distribution that a gateway runs.
_OPSET, _IR_VERSION = 13, 7


def to_onnx(mlp: Mlp) -> bytes:
    nodes, weights, below = [], {"skip": mlp.skip.T}, "features"
    for i, (matrix, bias) in enumerate(mlp.layers):
        if i:
            nodes.append(helper.make_node("Relu", [below], [below := f"relu{i}"]))
        weights |= {f"w{i}": matrix.T, f"b{i}": bias}
        nodes.append(helper.make_node("Gemm", [below, f"w{i}", f"b{i}"], [below := f"dense{i}"]))
    nodes.append(helper.make_node("Gemm", ["features", "skip", below], ["outputs"]))
    outputs, inputs = mlp.skip.shape
    graph = helper.make_graph(
        nodes,
        "metercast",
        [helper.make_tensor_value_info("features", TensorProto.FLOAT, ["rows", inputs])],
        [helper.make_tensor_value_info("outputs", TensorProto.FLOAT, ["rows", outputs])],
        [numpy_helper.from_array(w.astype(np.float32), name) for name, w in weights.items()],
    )
    model = helper.make_model(
        graph, opset_imports=[helper.make_opsetid("", _OPSET)], ir_version=_IR_VERSION
    )
    onnx.checker.check_model(model, full_check=True)
    return bytes(model.SerializeToString())
