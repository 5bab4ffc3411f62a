"""YAML as dicts, lists and strings that remember their line and column.

Scalars stay text, and the parameter that receives one decides what it means. So `1e-3` is a number where a
number is wanted, and `on`, `no` and `y` are names where a name is.
"""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml

from blockstep.blocks.protocol.errors import InputError, Location, Problems, suggest
from blockstep.blocks.protocol.scope import where

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class Text(str):
    at: Location
    quoted = False


class Items(list[Any]):
    at: Location


class Entries(dict[str, Any]):
    at: Location | None = None


def read_tree(path: Path) -> Any:
    try:
        text = path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot read the file: {error}", "Check the file.", Location(path)) from error
    return parse_tree(text, path)


def parse_tree(text: str, path: Path) -> Any:
    try:
        root = yaml.compose(text, _Loader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        at = Location(path, mark.line + 1, mark.column + 1) if mark else Location(path)
        remedy = "Check the indentation and brackets. Inside { }, put quotes around text with , : [ or ]."
        raise InputError(
            f"this is not valid YAML: {getattr(error, 'problem', error)}.", remedy, at
        ) from error
    return None if root is None else _convert(root, path)


def _convert(node: yaml.Node, path: Path) -> Any:
    made: Text | Items | Entries
    if isinstance(node, yaml.ScalarNode):
        if not node.style and node.value in ("", "~", "null"):
            return None
        made = Text(node.value)
        made.quoted = bool(node.style)
    elif isinstance(node, yaml.SequenceNode):
        made = Items(_convert(element, path) for element in node.value)
    else:
        made = _convert_mapping(node, path)
    made.at = _place(node, path)
    return made


def _place(node: yaml.Node, path: Path) -> Location:
    return Location(path, node.start_mark.line + 1, node.start_mark.column + 1)


def _convert_mapping(node: yaml.Node, path: Path) -> Entries:
    own, merged = Entries(), Entries()
    for key_node, value_node in node.value:
        key, value = _convert(key_node, path), _convert(value_node, path)
        if not isinstance(key, str):
            raise InputError("a key is not a name.", "Write 'name: value'.", _place(key_node, path))
        if key in own:
            raise InputError(f"'{key}' stands twice.", "Remove or rename one of the two.", where(key))
        if key == "<<":
            for other in value if isinstance(value, list) else [value]:
                merged = Entries({**entries(other, "what << merges"), **merged})
        else:
            own[key] = value
    return Entries({**own, **{key: value for key, value in merged.items() if key not in own}})


def entries(written: Any, what: str, at: Location | None = None) -> dict[str, Any]:
    """A mapping from a diagram. One that is left out is empty."""
    if written is None:
        return Entries()
    if not isinstance(written, dict) or not all(isinstance(key, str) for key in written):
        remedy = "Write it as 'name: value' lines, or as {name: value}."
        raise InputError(f"{what} is not a mapping.", remedy, where(written) or at)
    return written


def check_keys(written: dict[str, Any], known: Iterable[str], subject: str = "") -> None:
    problems, known = Problems(), list(known)
    for key in written:
        if key not in known:
            message = f"{subject}{': ' if subject else ''}unknown key '{key}'."
            problems.add(InputError(message, suggest(key, known, "keys"), where(key)))
    problems.raise_any()


def changed(written: dict[str, Any], changes: dict[str, Any], without: Iterable[str] = ()) -> Entries:
    """A copy of a mapping, at the same place, with other values."""
    dropped = {*without}
    copy = Entries({key: value for key, value in {**written, **changes}.items() if key not in dropped})
    copy.at = where(written)
    return copy
