import numpy as np
import onnx
import pytest

from edge.runner.folder import SHIPPED, shipped_model
from edge.runner.onnx_net import OnnxNet
from firmware_py.errors import ModelError


@pytest.mark.parametrize("kind", ["forecast", "end-use"])
def test_the_shipped_onnx_is_valid_and_agrees_with_the_core(kind):
    onnx.checker.check_model(SHIPPED / kind / "model.onnx", full_check=True)
    model = shipped_model(kind)
    assert isinstance(model.net, OnnxNet)
    for features in np.random.default_rng(0).normal(size=(50, model.mlp.skip.shape[1])).tolist():
        assert model.net.run(features) == pytest.approx(model.mlp.run(features), abs=1e-3)


def other_operator(graph):
    graph.node[1].op_type = "Tile"


def external_data(graph):
    graph.initializer[0].external_data.add(key="location", value="weights.bin")


def weights_alone(graph):
    graph.node[0].input[0] = "skip"


@pytest.mark.parametrize("change", [other_operator, external_data, weights_alone])
def test_anything_but_a_plain_mlp_is_refused_before_onnxruntime_sees_it(change):
    model = onnx.load(SHIPPED / "forecast" / "model.onnx")
    change(model.graph)
    with pytest.raises(ModelError, match="ONNX"):
        OnnxNet(model.SerializeToString())
