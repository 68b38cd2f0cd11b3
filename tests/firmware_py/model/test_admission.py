from copy import copy

import pytest

from edge.runner.folder import onnx_opener, shipped_model
from firmware_py.local_time import Calendar
from firmware_py.model.admission import Admission
from firmware_py.model.bundle import seal
from firmware_py.model.signature import parse_key
from firmware_py.node import Node
from firmware_py.wire import codec
from firmware_py.wire.commands import ModelUpdate
from firmware_py.wire.records import ModelReport
from models_export.export.packaging import package
from models_export.export.signing import SigningKey


def update(key, **changes):
    model = copy(shipped_model("forecast"))
    vars(model).update({"version": 6, **changes})
    return package(model, key)


def altered(key, **changes):
    good = update(key)
    return ModelUpdate(**{**vars(good), **{k: change(good) for k, change in changes.items()}})


def wrong_answer(key):
    good = update(key)
    content = codec.decode(codec.decode(good.bundle)[1])
    payload = codec.encode(
        {**content, "answer": b"\x00\x00\xc8\x42" * (len(content["answer"]) // 4)}
    )
    return ModelUpdate(good.kind, good.version, seal(payload, key.sign(payload)), good.onnx)


@pytest.fixture
def node(signing_key):
    admission = Admission([parse_key(signing_key.public)], "site/a", onnx_opener())
    node = Node(Calendar(), 10)
    node.admission = admission
    node.receive(update(signing_key, version=5))
    return node


def test_a_signed_newer_model_is_run_and_a_second_copy_changes_nothing(node, signing_key):
    for _ in range(2):
        (report,) = node.receive(update(signing_key, audience="site/a"))
        assert report == ModelReport("forecast", 6, 6, "")


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda key: update(None), "not signed"),
        (lambda key: update(SigningKey.generate()), "not signed"),
        (lambda key: update(key, version=4), "older"),
        (lambda key: update(key, audience="site/b"), "is for site/b"),
        (lambda key: update(key, feature_set=999), "other features"),
        (lambda key: altered(key, bundle=lambda u: u.bundle[:-300]), "damaged"),
        (lambda key: altered(key, bundle=lambda u: bytes(50_000)), "larger than"),
        (lambda key: altered(key, onnx=lambda u: u.onnx[:-1]), "does not belong"),
        (lambda key: altered(key, version=lambda u: 9), "announced"),
        (wrong_answer, "known answer"),
    ],
)
def test_a_bad_model_is_refused_with_its_reason_and_the_current_one_stays(
    node, signing_key, make, reason
):
    (report,) = node.receive(make(signing_key))
    assert reason in report.refusal
    assert report.running_version == node.model_version("forecast") == 5
