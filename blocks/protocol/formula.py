"""Expressions in diagrams. They are parsed against a whitelist and interpreted, never passed to `eval`."""

from __future__ import annotations

import ast
import keyword
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from blockstep.blocks.symbolic import array, interpolate, is_traced, operations, take

from .errors import InputError, suggest


def round_half_away(x: Any) -> Any:
    """Rounding as in MATLAB and C: 0.5 gives 1 and -2.5 gives -3, unlike numpy."""
    return np.trunc(x + np.copysign(0.49999999999999994, x))


def _over_all(function: np.ufunc) -> Callable[..., Any]:
    return lambda *xs: reduce(function, np.ravel(xs[0]) if len(xs) == 1 else xs)


def _sized(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *sizes: function([whole_number(size) for size in sizes])


FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: f for name, f in operations.FUNCTIONS.items() if name not in ("fabs", "rint")},
    **{f"arc{name}": operations.FUNCTIONS[f"a{name}"] for name in ("sin", "cos", "tan", "tan2")},
    "abs": np.abs,
    "clip": lambda x, lower, upper: np.minimum(np.maximum(x, lower), upper),
    "degrees": np.degrees,
    "diag": np.diag,
    "dot": np.dot,
    "eye": lambda n: np.eye(whole_number(n)),
    "interp": lambda x, breakpoints, values: interpolate(x, breakpoints, values, extrapolate=False),
    "inv": np.linalg.inv,
    "isnan": lambda x: np.isnan(x) * 1.0,
    "len": lambda x: np.float64(len(np.atleast_1d(x))),
    "linspace": lambda first, last, n: first + (last - first) * np.linspace(0, 1, whole_number(n)),
    "ln": np.log,
    "max": _over_all(np.maximum),
    "mean": lambda x: np.sum(x) / np.size(x),
    "min": _over_all(np.minimum),
    "mod": np.remainder,
    "norm": lambda x: np.sqrt(np.sum(x * x)),
    "ones": _sized(np.ones),
    "radians": np.radians,
    "round": round_half_away,
    "sign": np.sign,
    "sum": np.sum,
    "transpose": np.transpose,
    "zeros": _sized(np.zeros),
}
CONSTANTS = {"pi": math.pi, "e": math.e, "inf": math.inf, "true": 1.0, "false": 0.0}

_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.remainder,
    ast.Pow: np.power,
    ast.MatMult: np.matmul,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
_TESTS: dict[type, Callable[..., Any]] = {
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Not: np.logical_not,
}
_SYNTAX = {ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp, ast.Call, ast.Name, ast.Load}
_SYNTAX |= {ast.Constant, ast.List, ast.Tuple, ast.Subscript, ast.Slice, *_OPERATORS, *_TESTS}

# Engineers name signals `in`, `is` and `lambda`, so Python's reserved words are hidden from its parser.
_HIDDEN = "_reserved_"
_RESERVED = re.compile(
    rf"\b({'|'.join(set(keyword.kwlist) - {'if', 'else', 'and', 'or', 'not', 'True', 'False'})})\b"
)
_HOW = (
    "Use numbers, names, + - * / ^, comparisons, 'a if c else b', [lists], x[0] and functions like sqrt(x)."
)


def whole_number(value: Any) -> int:
    number = float(value)
    if not math.isfinite(number) or abs(number - round(number)) > 1e-9 * max(1, abs(number) * 1e-6):
        raise InputError(f"{number:g} is not a whole number.", "Give a whole number here.")
    return round(number)


@lru_cache(maxsize=4096)
def parse(text: str) -> ast.expr:
    source = _RESERVED.sub(rf"{_HIDDEN}\1", " ".join(text.split())).replace("^", "**")
    try:
        tree = ast.parse(source, mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise InputError(f"cannot read '{text}' as a number or an expression.", _HOW) from None
    for part in ast.walk(tree):
        if isinstance(part, ast.Name):
            part.id = part.id.removeprefix(_HIDDEN)
    for part in ast.walk(tree):
        not_a_number = isinstance(part, ast.Constant) and not isinstance(part.value, int | float)
        if type(part) not in _SYNTAX or not_a_number:
            raise InputError(f"'{text}' has something that expressions do not allow.", _HOW)
        if isinstance(part, ast.Call) and (name := ast.unparse(part.func)) not in FUNCTIONS:
            raise InputError(f"unknown function '{name}' in '{text}'.", suggest(name, FUNCTIONS, "functions"))
    return tree


def names_in(text: str) -> list[str]:
    """The variables that an expression reads."""
    parts = list(ast.walk(parse(text)))
    functions = {part.func for part in parts if isinstance(part, ast.Call)}
    return list(dict.fromkeys(p.id for p in parts if isinstance(p, ast.Name) and p not in functions))


def evaluate(text: str, names: Mapping[str, Any]) -> Any:
    """The value of an expression: a float64 scalar or array, traced if one of its names is."""
    try:
        return _Interpreter(names).value(parse(str(text)))
    except (ValueError, IndexError, ArithmeticError, RecursionError, TypeError) as error:
        if hasattr(error, "node"):  # a traced value, not the user's fault
            raise
        remedy = "Check its values, the sizes of its vectors and the arguments of its functions."
        raise InputError(f"cannot evaluate '{text}': {str(error).strip()}.", remedy) from error


@dataclass
class _Interpreter:
    names: Mapping[str, Any]

    def value(self, part: ast.expr) -> Any:
        match part:
            case ast.Constant(int() | float() as number):
                return np.float64(number)
            case ast.Name(name):
                return self.named(name)
            case ast.UnaryOp(op, operand):
                return self.operate(op, self.value(operand))
            case ast.BinOp(left, op, right):
                return self.operate(op, self.value(left), self.value(right))
            case ast.BoolOp(op, operands):
                return reduce(lambda a, b: self.operate(op, a, b), map(self.value, operands))
            case ast.Compare(left, ops, rights):
                values = [self.value(operand) for operand in (left, *rights)]
                return reduce(np.logical_and, map(self.operate, ops, values, values[1:])) * 1.0
            case ast.IfExp(test, then, otherwise):
                condition = self.value(test)
                if np.ndim(condition) or is_traced(condition) or self.signals:
                    return np.where(condition, self.value(then), self.value(otherwise)) * 1.0
                return self.value(then if condition else otherwise)
            case ast.Call(ast.Name(name), arguments):
                function = FUNCTIONS[name]
                if len(arguments) != getattr(function, "nin", len(arguments)):
                    raise TypeError(f"{name} takes {function.nin} argument(s)")  # type: ignore[attr-defined]
                return function(*map(self.value, arguments))
            case ast.List(elements):
                return stack([self.value(element) for element in elements])
            case ast.Subscript(whole, index):
                return self.indexed(np.atleast_1d(self.value(whole)), index)
        raise ValueError("a comma or a colon is out of place; write decimals with a point, and lists in [ ]")

    @property
    def signals(self) -> bool:
        """Whether this is a block's equation, whose width must not depend on which branch is taken."""
        return isinstance(self.names, dict)

    def named(self, name: str) -> Any:
        if name in self.names:
            value = self.names[name]
            if isinstance(value, InputError):
                raise value
            return value
        if name in CONSTANTS:
            return np.float64(CONSTANTS[name])
        raise InputError(f"unknown name '{name}'.", suggest(name, self.names, "known names"))

    def operate(self, op: ast.AST, *values: Any) -> Any:
        return _TESTS[type(op)](*values) * 1.0 if type(op) in _TESTS else _OPERATORS[type(op)](*values)

    def indexed(self, whole: Any, index: ast.expr) -> Any:
        if not isinstance(index, ast.Tuple | ast.Slice) and self.signals and self.varies(index):
            return take(whole, self.value(index))
        parts = index.elts if isinstance(index, ast.Tuple) else [index]
        return whole[tuple(map(self.position, parts))]

    def varies(self, index: ast.expr) -> bool:
        return any(isinstance(part, ast.Name) for part in ast.walk(index))

    def position(self, part: ast.expr | None) -> Any:
        if isinstance(part, ast.Slice):
            return slice(*map(self.position, (part.lower, part.upper, part.step)))
        return None if part is None else whole_number(self.value(part))


def stack(values: list[Any]) -> Any:
    """A list of values as an array. Vectors are the rows of a matrix; beside a scalar they are joined."""
    if any(np.ndim(value) == 0 for value in values) and all(np.ndim(value) <= 1 for value in values):
        values = [element for value in values for element in np.ravel(value)]
    if len({np.shape(value) for value in values}) > 1:
        raise InputError("the rows of a matrix differ in length.", "Give every row the same length.")
    return array(values)


@dataclass(frozen=True, eq=False)
class Formula:
    """An expression that a block evaluates at each step, with the diagram's parameters bound to it."""

    text: str
    parameters: Mapping[str, Any] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return names_in(self.text)

    def __call__(self, signals: Mapping[str, Any]) -> Any:
        """Its value. A signal hides a parameter of the same name, and one of width 1 is a scalar."""
        scalars = {name: v[0] if np.shape(v) == (1,) else v for name, v in signals.items()}
        return evaluate(self.text, {**self.parameters, **scalars})
