"""Sets of named parameters, read from a mapping and checked by pydantic: blocks, solver settings, plots."""

from __future__ import annotations

import dataclasses
import types
import typing
from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, Literal, Self, cast, dataclass_transform

import numpy as np
import pydantic

from blockstep.blocks.symbolic.node import Node, variables_behind

from .errors import InputError, Location, ParameterError, Problems, suggest
from .formula import Formula
from .kinds import PLAIN, Refusal, reading
from .scope import Scope, where


def param(doc: str, *, default: Any = dataclasses.MISSING, unit: str = "") -> Any:
    """Declare a parameter with its line in the reference. Without a default it is required."""
    about = {"doc": doc, "unit": unit}
    if isinstance(default, list | dict):
        return dataclasses.field(default_factory=default.copy, metadata=about)
    return dataclasses.field(default=default, metadata=about)


@dataclass_transform(kw_only_default=True, eq_default=False, field_specifiers=(param,))
class Spec:
    """A subclass is a dataclass, whose annotated attributes are its parameters."""

    __dataclass_fields__: typing.ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(cls, kw_only=True, eq=False, repr=False)

    def check(self) -> None:
        """Raise `ParameterError` if the parameters do not fit together. They are plain numbers here."""

    @classmethod
    def read(cls, written: Any, scope: Scope, subject: str, at: Location | None = None) -> Self:
        """Evaluate and check a mapping from a diagram. `subject` opens each error message."""
        at = at or where(written)
        try:
            return cls._checked(model_of(cast(type, cls)).model_validate(written, context=scope))
        except ParameterError as error:
            raise explained(error, written, subject, at) from error
        except pydantic.ValidationError as failure:
            problems = Problems()
            misspelt = [e for e in failure.errors() if e["type"] == "extra_forbidden"]
            for detail in misspelt or failure.errors():
                problems.add(_translate(cls, detail, written, subject, at))
            problems.raise_any()
            raise

    @classmethod
    def _checked(cls, model: pydantic.BaseModel) -> Self:
        spec = cls(**{type(model).model_fields[key].alias or key: value for key, value in model})
        if not spec.varied():
            spec.check()
        return spec

    def varied(self) -> set[Node]:
        """The run-time inputs that the parameters depend on, when a study varies them."""
        return variables_behind(_scalars([getattr(self, name) for name in self.__dataclass_fields__]))

    def __repr__(self) -> str:
        shown = (f"{name}={getattr(self, name)!r}" for name in self.__dataclass_fields__)
        return f"{type(self).__name__}({', '.join(shown)})"


def _scalars(value: Any) -> list[Any]:
    if isinstance(value, Spec):
        return list(value.varied())
    if isinstance(value, Formula):
        value = value.parameters
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, np.ndarray):
        return list(value.flat) if value.dtype == object else []
    return [s for part in value for s in _scalars(part)] if isinstance(value, list | tuple) else [value]


@cache
def model_of(spec: Any) -> type[pydantic.BaseModel]:
    """The pydantic model behind a class. It is made on first use, which keeps start-up short."""
    hints = typing.get_type_hints(spec, include_extras=True)
    fields: dict[str, Any] = {}
    for field in dataclasses.fields(spec):
        default = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
        about = pydantic.Field(
            ... if default is dataclasses.MISSING else default,
            alias=field.name,  # a parameter may be named like one of pydantic's own attributes
            title=field.name,
            description=field.metadata.get("doc"),
            validate_default=default is not None,
        )
        fields[f"field_{field.name}"] = (_annotation(hints[field.name]), about)
    config = pydantic.ConfigDict(extra="forbid", arbitrary_types_allowed=True, coerce_numbers_to_str=True)
    return pydantic.create_model(spec.__name__, __config__=config, __doc__=spec.__doc__, **fields)


def _annotation(hint: Any) -> Any:
    """The annotation for pydantic: plain types take expressions too, and a choice may be a parameter."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is Literal:
        return Annotated[hint, pydantic.BeforeValidator(reading(lambda s, w: _choice(s, w, arguments)))]
    if origin in (typing.Union, types.UnionType):
        return typing.Union[tuple(map(_annotation, arguments))]  # noqa: UP007
    if origin in (list, tuple, dict):
        return origin[tuple(map(_annotation, arguments))]
    if isinstance(hint, type) and issubclass(hint, Spec):
        return Annotated[
            model_of(cast(type, hint)), pydantic.AfterValidator(reading(lambda _, m: hint._checked(m)))
        ]
    return PLAIN.get(hint, hint) if isinstance(hint, type) else hint


def _choice(scope: Scope, written: Any, choices: tuple[str, ...]) -> str:
    word = str(written if isinstance(written, str) and written in choices else scope.follow(written))
    if word not in choices:
        raise InputError(f"'{word}' is not one of its choices.", suggest(word, choices))
    return word


def explained(error: ParameterError, written: Any, subject: str, at: Location | None) -> InputError:
    """A block's refusal of a parameter, placed at that parameter."""
    place = where(written.get(error.parameter)) if isinstance(written, Mapping) else None
    return InputError(f"{subject}: {error.message}", error.remedy, error.at or place or at)


def _translate(spec: type[Spec], detail: Any, written: Any, subject: str, at: Location | None) -> InputError:
    """One of pydantic's errors, in the user's words and at the user's line."""
    path: list[str] = []
    for step in detail["loc"]:
        step = step.removeprefix("field_") if isinstance(step, str) else step
        if isinstance(written, Mapping) and step in written:
            key = next(key for key in written if key == step)
            written = written[step]
            at = (where(key) if detail["type"] == "extra_forbidden" else where(written)) or at
        elif isinstance(written, list) and isinstance(step, int):
            written = written[step]
            at = where(written) or at
        elif detail["type"] != "missing" and written is not None and path:
            continue
        path.append(str(step))
    name = ".".join(path)
    if detail["type"] == "extra_forbidden":
        remedy = suggest(path[-1], _parameter_names(spec, path[:-1]), "parameters")
        return InputError(f"{subject}: unknown parameter '{name}'.", remedy, at)
    if detail["type"] == "missing":
        return InputError(f"{subject}: '{name}' is missing.", f"Add '{path[-1]}: <value>'.", at)
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, Refusal):
        error = cause.args[0]
        if isinstance(error, ParameterError):
            return explained(error, written, f"{subject}: {name}", at)
        return error if error.at else InputError(f"{subject}: {name}: {error.message}", error.remedy, at)
    wanted = "a mapping of names to values" if detail["type"] in ("dict_type", "model_type") else ""
    wanted = wanted or detail["msg"].removeprefix("Input should be ").replace("valid ", "")
    return InputError(f"{subject}: {name or 'it'} has the wrong form.", f"Give {wanted}.", at)


def _parameter_names(spec: type[Spec], path: list[str]) -> list[str]:
    """The parameters of the set that `path` leads to, within `spec`."""

    def inner(hint: Any) -> type[Spec] | None:
        if isinstance(hint, type) and issubclass(hint, Spec):
            return hint
        return next(filter(None, map(inner, typing.get_args(hint))), None)

    for step in path:
        spec = inner(typing.get_type_hints(spec).get(step)) or spec
    return [field.name for field in dataclasses.fields(spec)]
