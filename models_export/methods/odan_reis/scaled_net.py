"""A net with the paper's normalisation around it, to run or to export as ONNX."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from models_export.series import Floats

_LOW, _HIGH = 0.25, 0.75

# An ONNX operator, the names of its inputs, and the name of its output.
Step = tuple[str, list[str], str]


class Net(Protocol):
    def run(self, x: Floats) -> Floats:
        """One output for each row of inputs."""

    def graph(self) -> tuple[list[Step], dict[str, Floats]]:
        """The same as steps from "x" to the column "y", and the constants that they name."""


@dataclass(frozen=True)
class Scaling:
    """The linear map that takes each column's range to 0.25 .. 0.75."""

    gain: Floats
    offset: Floats

    @classmethod
    def of(cls, values: Floats) -> "Scaling":
        spread = np.ptp(values, axis=0)
        gain = (_HIGH - _LOW) / np.where(spread > 1e-9, spread, 1)
        return cls(gain, _LOW - gain * values.min(axis=0))

    def apply(self, values: Floats) -> Floats:
        return values * self.gain + self.offset

    def undo(self, scaled: Floats) -> Floats:
        return (scaled - self.offset) / self.gain


@dataclass(frozen=True)
class ScaledNet:
    net: Net
    inputs: Scaling
    output: Scaling

    def run(self, rows: Floats) -> Floats:
        return self.output.undo(self.net.run(self.inputs.apply(rows)))

    def to_onnx(self, input_names: Sequence[str], output_name: str) -> bytes:
        """From "features" to "outputs", both in the series' own unit."""
        # Most runs export nothing, and onnx is slow to import.
        from onnx.helper import make_node

        from models_export.export.onnx_graph import serialise

        inner, constants = self.net.graph()
        steps: list[Step] = [
            ("Mul", ["features", "input_gain"], "stretched"),
            ("Add", ["stretched", "input_offset"], "x"),
            *inner,
            ("Sub", ["y", "output_offset"], "shifted"),
            ("Div", ["shifted", "output_gain"], "outputs"),
        ]
        for name, scaling in (("input", self.inputs), ("output", self.output)):
            constants[f"{name}_gain"] = np.atleast_1d(scaling.gain)
            constants[f"{name}_offset"] = np.atleast_1d(scaling.offset)
        nodes = [make_node(operator, inputs, [output]) for operator, inputs, output in steps]
        description = f"{output_name} from {', '.join(input_names)}"
        return serialise(nodes, constants, len(input_names), 1, description)
