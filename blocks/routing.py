"""Blocks that join, split and name signals."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from .protocol import Block, Bundle, Count, InputError, Now, Value, Vector, numbered, param, register
from .sources import Source


def _number_of(port: str, prefix: str) -> int:
    found = re.fullmatch(rf"{prefix}([1-9]\d{{0,3}})", port)
    return int(found[1]) if found else 0


@register
class Mux(Block):
    """out = [in1, in2, ...]"""

    inputs: Count = param("The least number of inputs; connecting in3, in4 ... adds more", default=2)

    @property
    def input_ports(self) -> Sequence[str]:
        return numbered("in", self.inputs)

    def accepting(self, port: str) -> Block:
        return replace(self, inputs=max(self.inputs, _number_of(port, "in")))

    def output(self, x: Value, u: Bundle, now: Now) -> Value:
        return np.concatenate(list(u))


@register
class Demux(Block):
    """out1, out2, ... = the parts of in"""

    outputs: Count = param("The least number of outputs; connecting out3, out4 ... adds more", default=2)
    widths: list[Count] | None = param("The width of each output; left out, one element each", default=None)

    @property
    def output_ports(self) -> Sequence[str]:
        return numbered("out", len(self.widths) if self.widths else self.outputs)

    def accepting(self, port: str) -> Block:
        return replace(self, outputs=max(self.outputs, _number_of(port, "out")))

    def input_widths(self) -> dict[str, int]:
        return {"in": sum(self.widths)} if self.widths else {}

    def output(self, x: Value, u: Value, now: Now) -> Value:
        if not self.widths and len(u) < self.outputs:
            remedy = "Feed it a wider signal, or connect fewer outputs."
            raise InputError(f"it has {self.outputs} outputs, but its input has width {len(u)}.", remedy)
        ends = np.cumsum([0, *(self.widths or [1] * self.outputs)])
        return tuple(u[start:end] for start, end in pairwise(ends))


@register
class Inport(Source):
    """An input of the subsystem around it, named like the block. With a sample time, it samples."""

    value: Vector = param("The output when the diagram is run alone, and so its width then", default=0.0)

    def output(self, x: Value, u: Value, now: Now) -> Value:
        return self.value


@register
class Outport(Block):
    """An output of the subsystem around it, named like the block. With a sample time, it samples."""

    initial: Vector = param("The output of an enabled or triggered subsystem before it runs", default=0.0)

    def output(self, x: Value, u: Value, now: Now) -> Value:
        return u
