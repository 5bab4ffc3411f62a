"""Running a method that cannot be traced as a Python callback from the compiled loop."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from blockstep.blocks.protocol import Now
from blockstep.blocks.symbolic import Callback, array, is_traced

if TYPE_CHECKING:
    from .instance import Instance, Values


class Signal(np.ndarray[Any, Any]):
    """What a user's block gets outside a trace. With one element it is a number too, as in `math.sin(u)`."""

    @classmethod
    def of(cls, value: Any) -> Signal:
        return np.array(value, dtype=np.float64).view(cls)

    def __float__(self) -> float:
        return float(self.item())

    def __int__(self) -> int:
        return int(self.item())

    def __round__(self, digits: int | None = None) -> Any:
        return round(self.item(), digits)


def join(values: Values) -> Any:
    return array([element for value in values.values() for element in np.ravel(value)])


def split(flat: Any, shapes: dict[str, tuple[int, ...]]) -> Values:
    values, start = {}, 0
    for name, shape in shapes.items():
        values[name] = flat[start : start + math.prod(shape)].reshape(shape)
        start += math.prod(shape)
    return values


def shapes_of(values: Values) -> dict[str, tuple[int, ...]]:
    return {name: np.shape(value) for name, value in values.items()}


def _left_alone(instance: Instance, method: str, x: Values, u: Values, now: Now) -> Values:
    """What stands for each state that a method leaves out."""
    if method == "derivative":
        return {name: np.zeros_like(value) for name, value in x.items()}
    if method != "update":
        return {}
    sampled = instance.block.defines("derivative") and not instance.rate.continuous
    slopes = instance.call_block("derivative", x, u, now) if sampled else {}
    return x | {name: x[name] + now.dt * slope for name, slope in slopes.items()}


def call_in_python(instance: Instance, method: str, x: Values, u: Values, now: Now) -> Values:
    if method == "output" and not instance.block.has_feedthrough:
        u = {port: np.full(len(value), np.nan) for port, value in u.items()}  # a false claim will show
    results, of_x, of_u = instance.in_python[method], shapes_of(x), shapes_of(u)
    if method in ("derivative", "update"):  # which states it gives may differ from one call to the next
        results = of_x
    if not results:
        return {}

    traced = {name: value for name, value in vars(now).items() if is_traced(value)}

    def function(flat: Any) -> Any:
        moment = replace(now, **dict(zip(traced, flat, strict=False)))
        try:
            arguments = split(flat[len(traced) :], of_x), split(flat[inputs_start:], of_u), moment
            given = _left_alone(instance, method, *arguments) | instance.call_block(method, *arguments)
            return join({name: given[name] for name in results}).reshape(size)
        except Exception as error:
            error.add_note(f"block '{instance.path}' raised this in {method}() at t = {moment.t:.12g} s")
            raise

    inputs_start, size = len(traced) + len(join(x)), sum(map(math.prod, results.values()))
    return split(Callback(function)(array([*traced.values(), *join(x), *join(u)]), size), results)
