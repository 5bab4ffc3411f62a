"""The linear Kalman filter."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from blockstep.blocks.protocol import Block, Bundle, Matrix, Now, Value, Vector, param, register
from blockstep.blocks.protocol.shapes import covariance, matrix, square, vector


def _symmetric(p: Value) -> Value:
    """The upper triangle, mirrored. The lower one is then never computed."""
    return np.triu(p) + np.triu(p, 1).T


@register
class KalmanFilter(Block):
    """Estimates x in  x[k+1] = A·x + B·u + w,  y = C·x + v,  where w and v have covariances Q and R.

    At each hit it corrects with y, outputs, then predicts with u. So u may depend on the estimate.
    """

    A: Matrix = param("The state matrix")
    B: Matrix | None = param("The input matrix; without it there is no port u", default=None)
    C: Matrix = param("The measurement matrix")
    Q: Matrix = param("The process noise covariance, or its diagonal")
    R: Matrix = param("The measurement noise covariance, or its diagonal")
    x0: Vector = param("The prior estimate at the first sample", default=0.0)
    P0: Matrix = param("The covariance of x0, or its diagonal", default=1.0)
    output_ports = ("x", "P", "innovation")

    @property
    def input_ports(self) -> Sequence[str]:
        """u (if there is a B), y"""
        return ("y",) if self.B is None else ("u", "y")

    @cached_property
    def model(self) -> Bundle:
        a = square("A", self.A)
        n, because = len(a), f"A has {len(a)} states"
        c = matrix("C", self.C, None, n, because)
        return Bundle(
            {
                "A": a,
                "B": None if self.B is None else matrix("B", self.B, n, None, because),
                "C": c,
                "Q": covariance("Q", self.Q, n, because),
                "R": covariance("R", self.R, len(c), f"C has {len(c)} rows"),
                "x0": vector("x0", self.x0, n, because),
                "P0": covariance("P0", self.P0, n, because),
            }
        )

    def input_widths(self) -> dict[str, int]:
        return {"y": len(self.model.C)} | ({} if self.B is None else {"u": self.model.B.shape[1]})

    def initial_state(self, now: Now) -> Value:
        return {"x": self.model.x0, "P": self.model.P0}

    def _correct(self, prior: Bundle, y: Value) -> tuple[Value, Value, Value]:
        m, p = self.model, _symmetric(prior.P)
        innovation = y - m.C @ prior.x
        gain = np.linalg.solve(m.C @ p @ m.C.T + m.R, m.C @ p).T
        return prior.x + gain @ innovation, _symmetric(p - gain @ (m.C @ p)), innovation

    def output(self, x: Bundle, u: Bundle, now: Now) -> Value:
        estimate, p, innovation = self._correct(x, u.y)
        return estimate, np.diag(p), innovation

    def update(self, x: Bundle, u: Bundle, now: Now) -> Value:
        m, (estimate, p, _) = self.model, self._correct(x, u.y)
        driven = 0 if m.B is None else m.B @ u.u
        return {"x": m.A @ estimate + driven, "P": _symmetric(m.A @ p @ m.A.T + m.Q)}
