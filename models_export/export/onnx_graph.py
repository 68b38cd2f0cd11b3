"""ONNX files, and the core's MLP as a graph of Gemm and Relu nodes."""

from collections.abc import Mapping, Sequence

import numpy as np
import onnx
from numpy.typing import NDArray
from onnx import NodeProto, TensorProto, helper, numpy_helper

from firmware_py.model.mlp import Mlp

# Old enough for the onnxruntime of any distribution that a gateway runs.
_OPSET, _IR_VERSION = 13, 7


def to_onnx(mlp: Mlp) -> bytes:
    nodes, weights, below = [], {"skip": np.asarray(mlp.skip).T}, "features"
    for i, (matrix, bias) in enumerate(mlp.layers):
        if i:
            nodes.append(helper.make_node("Relu", [below], [below := f"relu{i}"]))
        weights |= {f"w{i}": np.asarray(matrix).T, f"b{i}": np.asarray(bias)}
        nodes.append(helper.make_node("Gemm", [below, f"w{i}", f"b{i}"], [below := f"dense{i}"]))
    nodes.append(helper.make_node("Gemm", ["features", "skip", below], ["outputs"]))
    outputs, inputs = mlp.skip.shape
    return serialise(nodes, weights, inputs, outputs)


def serialise(
    nodes: Sequence[NodeProto],
    weights: Mapping[str, NDArray[np.floating]],
    inputs: int,
    outputs: int,
    description: str = "",
) -> bytes:
    """A checked model, whose nodes lead from rows of "features" to rows of "outputs"."""
    graph = helper.make_graph(
        nodes,
        "metercast",
        [helper.make_tensor_value_info("features", TensorProto.FLOAT, ["rows", inputs])],
        [helper.make_tensor_value_info("outputs", TensorProto.FLOAT, ["rows", outputs])],
        [numpy_helper.from_array(w.astype(np.float32), name) for name, w in weights.items()],
        doc_string=description,
    )
    model = helper.make_model(
        graph, opset_imports=[helper.make_opsetid("", _OPSET)], ir_version=_IR_VERSION
    )
    onnx.checker.check_model(model, full_check=True)
    return bytes(model.SerializeToString())
