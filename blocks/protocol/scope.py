"""The parameters that an expression can see."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from blockstep.blocks.symbolic import array, is_traced

from .errors import InputError, Location, located
from .formula import Formula, evaluate, names_in, stack

_YAML_WORDS = {".inf": "inf", "-.inf": "-inf", "+.inf": "inf"}


def where(value: Any) -> Location | None:
    """The place in a file that a value was read from, if it was."""
    at = getattr(value, "at", None)
    return at if isinstance(at, Location) else None


class Scope(Mapping[str, Any]):
    """Parameters by name. Each is evaluated when first read, so they may be written in any order.

    A name that is not defined here is looked up in the diagram around this one.
    """

    def __init__(self, outer: Scope | None = None) -> None:
        self.outer = outer
        self.definitions: dict[str, tuple[Any, Scope]] = {}  # as written, and where its names are looked up
        self.used: set[str] = set()
        self._values: dict[str, Any] = {}
        self._pending: list[str] = []

    def define(self, name: str, written: Any, scope: Scope | None = None) -> None:
        self.definitions[name] = (written, self if scope is None else scope)

    def _owner(self, name: object) -> Scope | None:
        if name in self.definitions:
            return self
        return None if self.outer is None else self.outer._owner(name)

    def __contains__(self, name: object) -> bool:
        return self._owner(name) is not None

    def __iter__(self) -> Iterator[str]:
        return iter({**self.definitions, **dict.fromkeys(self.outer or ())})

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, name: str) -> Any:
        owner = self._owner(name)
        if owner is None:
            raise KeyError(name)
        if name not in owner._values:
            owner._evaluate(name)
        return owner._values[name]

    def _written(self, name: str) -> tuple[Any, Scope]:
        self.used.add(name)
        if self.definitions[name][0] is None:
            at = where(next(key for key in self.definitions if key == name))
            raise InputError(f"parameter '{name}' has no value.", f"Give it one, as in --set {name}=...", at)
        return self.definitions[name]

    def _evaluate(self, name: str) -> None:
        written, scope = self._written(name)
        with located(where(written), f"parameter '{name}'"):
            if name in self._pending:
                circle = " -> ".join([*self._pending[self._pending.index(name) :], name])
                raise InputError(f"it depends on itself: {circle}.", "Give one of these a plain value.")
            self._pending.append(name)
            try:
                self._values[name] = scope.number(written)
            finally:
                self._pending.pop()

    def number(self, written: Any) -> Any:
        """The scalar or array that a number, an expression or a list of them stands for."""
        if isinstance(written, str):
            with np.errstate(divide="raise", over="raise", invalid="raise", under="ignore"):
                return evaluate(_YAML_WORDS.get(written.lower(), written), self)
        if isinstance(written, list | tuple):
            return stack([self.number(element) for element in written])
        if is_traced(written):
            return written
        if not isinstance(written, int | float | np.number | np.bool_ | np.ndarray):
            raise InputError("it is not a number.", "Give a number, an expression or a list of them.")
        return array(written)[()]

    def follow(self, written: Any) -> Any:
        """A value as it was written: through any chain of parameters, for paths and other text."""
        scope, seen = self, set()
        while isinstance(written, str) and (owner := scope._owner(written)) is not None:
            if (id(owner), written) in seen:
                break
            seen.add((id(owner), written))
            written, scope = owner._written(written)
        return written

    def path(self, written: Any) -> Path:
        """A file's path, relative to the file that names it, or else to the current folder."""
        written = self.follow(written)
        if not isinstance(written, str | Path) or not str(written) or "\0" in str(written):
            raise InputError("it is not the path of a file.", "Give a path, such as logs/bench.csv.")
        at = where(written)
        return (at.file.parent if at else Path.cwd()) / Path(written).expanduser()

    def formula(self, written: Any) -> Formula:
        if isinstance(written, Formula):
            return written
        text = (
            f"[{', '.join(self.formula(e).text for e in written)}]" if isinstance(written, list) else written
        )
        parameters: dict[str, Any] = {}
        for name in names_in(text := str(text)):
            try:
                if name in self:
                    parameters[name] = self[name]
            except InputError as error:  # it matters only if no signal hides the name
                parameters[name] = error
        return Formula(text, parameters)
