"""Combining several estimates of one quantity."""

from collections.abc import Sequence

import numpy as np

from blockstep.blocks.protocol import Block, Bundle, Now, PositiveVector, Value, numbered, param, register


@register
class FusionCombiner(Block):
    """out = Σ(in_k / sigma_k²) / Σ(1 / sigma_k²)"""

    sigmas: PositiveVector = param("The standard deviation of each input; only their ratios matter")

    @property
    def input_ports(self) -> Sequence[str]:
        """in1, in2 ..., one for each sigma"""
        return numbered("in", len(self.sigmas))

    def output(self, x: Value, u: Bundle, now: Now) -> Value:
        weights = 1 / self.sigmas**2
        return sum(weight * value for weight, value in zip(weights / np.sum(weights), u, strict=True))
