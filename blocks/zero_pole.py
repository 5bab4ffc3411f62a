"""Linear systems given by their zeros, poles and gain."""

import re
from typing import Annotated, Any, TypeAlias

import numpy as np
from pydantic import PlainValidator, WithJsonSchema

from .linear import Rational
from .protocol import InputError, Number, ParameterError, Value, param, register
from .protocol.kinds import reading
from .protocol.scope import Scope
from .symbolic import array, concrete, is_traced

_HOW = "Give a list of real roots and of [real, imaginary] for each complex pair, such as [-3, [-1, 2]]."


def _roots(scope: Scope, written: Any) -> list[Value]:
    """Each real root as one number, and each complex pair as two."""
    listed = scope.follow(written)
    if not isinstance(listed, list | tuple):
        roots = [np.atleast_1d(row) for row in np.atleast_1d(scope.number(written))]
    elif any(isinstance(root, str) and re.search(r"(?<![\w.])[\d.]+[ij]\b", root) for root in listed):
        raise InputError("expressions have no imaginary numbers.", _HOW)
    elif listed is written or not listed:
        roots = [np.atleast_1d(scope.number(root)) for root in listed]
    else:  # a parameter, whose value has lost the brackets of a list that mixes numbers and pairs
        sizes = [len(root) if isinstance(root, list | tuple) else 1 for root in listed]
        value = scope.number(written)
        roots = np.split(np.ravel(value), np.cumsum(sizes)[:-1])
        if np.size(value) != sum(sizes):
            roots = [np.atleast_1d(row) for row in value]
    if any(np.shape(root) not in ((1,), (2,)) for root in roots):
        raise InputError("a root is neither a number nor a pair.", _HOW)
    return roots


Roots: TypeAlias = Annotated[
    Value, PlainValidator(reading(_roots)), WithJsonSchema({"type": ["number", "string", "array"]})
]


def _polynomial(roots: list[Value]) -> Value:
    product: list[Value] = [1.0]
    for root in roots:
        factor = [1.0, -root[0]] if len(root) == 1 else [1.0, -2 * root[0], root @ root]
        zeros = [0.0] * (len(factor) - 1)
        rows = [[c * term for term in (*zeros[:k], *product, *zeros[k:])] for k, c in enumerate(factor)]
        product = list(map(sum, zip(*rows, strict=True)))
    return array(product) if any(map(is_traced, product)) else concrete(product)


class _Factored(Rational):
    zeros: Roots = param("Real roots, and [real, imaginary] once for each complex pair", default=[])
    poles: Roots = param("Likewise: [-3, [-1, 2]] is -3 and -1 ± 2j")
    gain: Number = param("The factor in front, which is not the gain at rest", default=1.0)

    def check(self) -> None:
        if sum(map(len, self.zeros)) > sum(map(len, self.poles)):
            raise ParameterError("zeros", "there are more zeros than poles.", "Add a fast pole.")
        for name in ("zeros", "poles"):
            pairs = [tuple(root) for root in getattr(self, name) if len(root) == 2]
            if any(imaginary <= 0 for _, imaginary in pairs):
                remedy = "Give each pair once, with its imaginary part above 0, and a real root as a number."
                raise ParameterError(name, f"{name} has a pair whose imaginary part is 0 or less.", remedy)

    def polynomials(self) -> tuple[Value, Value]:
        return self.gain * _polynomial(self.zeros), _polynomial(self.poles)


@register
class ZeroPole(_Factored):
    """out = gain · Π(s - zero) / Π(s - pole) · in"""

    derivative = Rational.advance


@register
class DiscreteZeroPole(_Factored):
    """out = gain · Π(z - zero) / Π(z - pole) · in"""

    update = Rational.advance
