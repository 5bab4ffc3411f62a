"""Blocks whose equations are written in the diagram."""

from collections.abc import Sequence

from .protocol import Block, Bundle, Equation, Names, Now, Value, param, register


@register
class Expression(Block):
    """out = expr, of the inputs, the time t and the diagram's parameters"""

    inputs: Names | None = param("The names of the input ports; left out, u if expr uses it", default=None)
    expr: Equation = param("The expression; a list gives a vector")

    @property
    def input_ports(self) -> Sequence[str]:
        """those named in `inputs`"""
        if self.inputs is not None:
            return self.inputs
        return [name for name in ("u", "in") if name in self.expr.names and name not in self.expr.parameters]

    def output(self, x: Value, u: Bundle, now: Now) -> Value:
        return self.expr({"t": now.t, **vars(u)})
