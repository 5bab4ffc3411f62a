"""A diagram file as a whole: its format, its sections, and what it extends."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from blockstep.blocks.protocol.errors import InputError, Location
from blockstep.blocks.protocol.scope import where

from .shipped import find
from .tree import Entries, changed, check_keys, entries, read_tree

FORMAT = 1
SECTIONS = ("parameters", "solver", "blocks", "log", "zones", "metrics", "plots", "studies")
KEYS = ("format", "description", "extends", "connections", *SECTIONS)
_KINDS = ("type", "diagram")


class Layers(list[list[Any]]):
    """The connections of a diagram, after those of the diagrams that it extends."""


def read_document(source: str | Path | dict[str, Any], within: tuple[Path, ...] = ()) -> Entries:
    """A diagram with everything that it extends merged in."""
    if isinstance(source, dict):
        document = changed(source, {})
    else:
        path = find(source)
        if path in within:
            circle = " -> ".join(file.name for file in (*within, path))
            raise InputError(f"a diagram extends itself: {circle}.", "Remove one 'extends'.", where(source))
        within = (*within, path)
        document = changed(entries(read_tree(path), "a diagram", Location(path)), {})
        document.at = Location(path)
    _check_format(document.get("format", FORMAT))
    check_keys(document, KEYS)
    for section in SECTIONS:
        document[section] = entries(document.get(section), f"'{section}'")
    document["connections"] = layers(document.get("connections"))

    bases = document.pop("extends", None) or []
    merged: dict[str, Any] = {"connections": Layers()}
    for base in bases if isinstance(bases, list) else [bases]:
        merged = _extend(merged, read_document(base if isinstance(base, str | Path) else str(base), within))
    result = _extend(merged, document) if bases else document
    result.at = document.at
    return result


def layers(connections: Any) -> Layers:
    if isinstance(connections, Layers):
        return connections
    if not isinstance(connections or [], list | tuple):
        remedy = "Write one connection on each line, as '- source -> target'."
        raise InputError("'connections' is not a list.", remedy, where(connections))
    return Layers([list(connections or [])])


def _check_format(written: Any) -> None:
    if not str(written).isdecimal() or len(str(written)) > 9 or int(written) < 1:
        raise InputError(f"'{written}' is not a format number.", f"Write 'format: {FORMAT}'.", where(written))
    if int(written) > FORMAT:
        message = f"the diagram has format {written}, but this blockstep reads formats up to {FORMAT}."
        raise InputError(message, "Upgrade blockstep.", where(written))


def _extend(base: dict[str, Any], own: dict[str, Any]) -> Entries:
    result = changed(base, own)
    for section in SECTIONS:
        result[section] = _merge_entries(base.get(section, {}), own[section])
    result["connections"] = Layers([*base["connections"], *own["connections"]])
    return result


def _merge_entries(base: dict[str, Any], own: dict[str, Any]) -> Entries:
    """A null replaces an entry like any other value. Readers of a section skip such an entry."""
    result = changed(base, {key: _merge(base.get(key), value) for key, value in own.items()})
    result.at = where(own) or where(base)
    return result


def _merge(base: Any, own: Any) -> Any:
    """Mappings merge, but a block, metric, plot or study of another type starts afresh."""
    if not isinstance(base, dict) or not isinstance(own, dict):
        return own
    if any(isinstance(own.get(kind), str) and own[kind] != base.get(kind) for kind in _KINDS):
        return own
    result = _merge_entries(base, own)
    if "connections" in base and "connections" in own:
        result["connections"] = Layers([*layers(base["connections"]), *layers(own["connections"])])
    return result


def present(section: dict[str, Any]) -> Entries:
    """A section without the entries that a null has removed."""
    return changed(section, {}, without=[key for key, value in section.items() if value is None])
