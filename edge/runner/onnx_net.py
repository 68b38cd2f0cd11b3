"""A net on onnxruntime, after a check that the file holds a plain MLP and nothing else."""

import os
from collections import defaultdict
from typing import Any

# onnxruntime reads this when it is imported, and otherwise reports usage to its maker.
os.environ["ORT_DISABLE_TELEMETRY"] = "1"

import numpy as np
import onnxruntime
from google.protobuf.empty_pb2 import Empty
from google.protobuf.message import DecodeError
from google.protobuf.unknown_fields import UnknownFieldSet

from firmware_py.errors import ModelError

_MAX_NODES = 16

# The field numbers of onnx.proto that an exported MLP uses. All others are refused: among them
# are external data, sparse tensors, functions and the attributes that hold subgraphs.
_MODEL_FIELDS = {1, 2, 3, 6, 7, 8}
_GRAPH_FIELDS = {1, 2, 5, 11, 12}
_NODE_FIELDS = {1, 2, 3, 4}
_TENSOR_FIELDS = {1, 2, 8, 9}
_GRAPH, _NODE, _INITIALIZER, _NODE_INPUT, _OP_TYPE, _TENSOR_NAME = 7, 1, 5, 1, 4, 8


class OnnxNet:
    def __init__(self, onnx: bytes) -> None:
        _require_plain_mlp(onnx)
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        # The optimiser takes 0.7 MB, and saves so small a net less than a microsecond.
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
        options.log_severity_level = 4
        try:
            self._session = onnxruntime.InferenceSession(onnx, options, ["CPUExecutionProvider"])
        except Exception as error:  # onnxruntime's errors share no narrower base.
            raise ModelError(f"onnxruntime cannot load the model: {error}") from error

    def run(self, features: list[float]) -> list[float]:
        try:
            (outputs,) = self._session.run(None, {"features": np.array([features], np.float32)})
        except Exception as error:
            raise ModelError(f"onnxruntime cannot run the model: {error}") from error
        values: list[float] = outputs[0].tolist()
        return values


def _require_plain_mlp(onnx: bytes) -> None:
    """Each node must act on the one input row, so that no tensor can outgrow the file."""
    graphs = _fields(onnx, _MODEL_FIELDS)[_GRAPH]
    if len(graphs) != 1:
        raise ModelError("the ONNX file must hold one graph")
    graph = _fields(graphs[0], _GRAPH_FIELDS)
    tensors = [_fields(tensor, _TENSOR_FIELDS) for tensor in graph[_INITIALIZER]]
    weights = {name for tensor in tensors for name in tensor[_TENSOR_NAME]}
    if len(graph[_NODE]) > _MAX_NODES:
        raise ModelError(f"the ONNX graph has more than {_MAX_NODES} nodes")
    for node in (_fields(raw, _NODE_FIELDS) for raw in graph[_NODE]):
        if node[_OP_TYPE] not in ([b"Gemm"], [b"Relu"]):
            raise ModelError("the ONNX graph may use only Gemm and Relu")
        if weights.intersection(node[_NODE_INPUT][:1]):
            raise ModelError("an ONNX node computes on weights alone")


def _fields(raw: bytes, allowed: set[int]) -> dict[int, list[Any]]:
    """A protobuf message by field number; a gateway does not carry the `onnx` package."""
    try:
        message = Empty.FromString(raw)
    except (DecodeError, TypeError) as error:
        raise ModelError("the ONNX file is damaged") from error
    found = defaultdict(list)
    for field in UnknownFieldSet(message):
        if field.field_number not in allowed:
            raise ModelError("the ONNX file holds more than a plain MLP")
        found[field.field_number].append(field.data)
    return found
