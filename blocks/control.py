"""Controllers."""

from .protocol import Block, Bundle, Now, PositiveVector, Value, Vector, param, register


@register
class PID(Block):
    """out = (p + i/s + d · n·s / (s + n)) · in

    With a sample time, the integral and the derivative's filter use forward Euler, so keep n · T below 2.
    """

    p: Vector = param("The proportional gain", default=1.0)
    i: Vector = param("The integral gain", default=0.0, unit="1/s")
    d: Vector = param("The derivative gain", default=0.0, unit="s")
    n: PositiveVector = param("The corner of the derivative's filter", default=100.0, unit="rad/s")
    timing = "inherit"

    def initial_state(self, now: Now) -> Value:
        rest = now.widen(0 * (self.p + self.i + self.d))
        return {"integral": rest, "filter": rest}

    def output(self, x: Bundle, u: Value, now: Now) -> Value:
        return self.p * u + x.integral + self.derivative(x, u, now)["filter"]

    def derivative(self, x: Bundle, u: Value, now: Now) -> Value:
        return {"integral": self.i * u, "filter": self.n * (self.d * u - x.filter)}
