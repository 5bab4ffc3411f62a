"""What a measuring chain does to a signal."""

from blockstep.blocks.protocol import (
    Block,
    NonNegativeVector,
    Now,
    PositiveVector,
    Value,
    Vector,
    param,
    register,
)


@register
class RCFilter(Block):
    """tau · d(out)/dt = in - out"""

    tau: PositiveVector = param("The time constant R·C", unit="s")
    initial: Vector = param("The first output", default=0.0)

    def initial_state(self, now: Now) -> Value:
        return now.widen(self.initial, self.tau)

    def output(self, x: Value, u: Value, now: Now) -> Value:
        return x

    def derivative(self, x: Value, u: Value, now: Now) -> Value:
        return (u - x) * (1 / self.tau)


@register
class NoiseSpread(Block):
    """out = factor · in + offset + sigma · a standard normal draw, new for each element at each hit"""

    factor: Vector = param("The gain error of this unit; 1 is exact", default=1.0)
    offset: Vector = param("The offset of this unit", default=0.0)
    sigma: NonNegativeVector = param("The standard deviation of the noise", default=0.0)
    timing = "discrete"

    def output(self, x: Value, u: Value, now: Now) -> Value:
        clean = self.factor * u + self.offset
        return clean + self.sigma * now.normal(max(len(clean), len(self.sigma)))
