"""Building the tree of systems from a document: blocks, subsystems and slots."""

from __future__ import annotations

import dataclasses
import re
from functools import cache, partial
from pathlib import Path
from typing import Any

from blockstep.blocks.protocol import Block, Spec, param
from blockstep.blocks.protocol.errors import InputError, Location, ParameterError, Problems, located, suggest
from blockstep.blocks.protocol.kinds import SampleTime
from blockstep.blocks.protocol.registry import block_type
from blockstep.blocks.protocol.scope import Scope, where
from blockstep.blocks.protocol.spec import explained

from .connections import NAME, connect
from .documents import layers, present, read_document
from .overrides import Overrides
from .shipped import find
from .system import Part, Slot, System
from .tree import changed, check_keys, entries

IN_PLACE = ("description", "parameters", "blocks", "connections")


class SubsystemOptions(Spec):
    """What every subsystem takes, beside its own parameters."""

    sample_time: SampleTime | None = param("For the blocks within that have none", default=None, unit="s")


class Assembler:
    def __init__(self, overrides: Overrides) -> None:
        self.overrides = overrides
        self.open_files: list[Path] = []
        self.documents = cache(read_document)

    def diagram(self, document: dict[str, Any]) -> System:
        scope = _scope(document, None)
        for name, value in self.overrides.values_for("", scope.definitions).items():
            scope.define(name, value)
        return self._fill(System(path="", at=where(document), scope=scope), document)

    def _fill(self, system: System, document: dict[str, Any]) -> System:
        system.description = str(document.get("description") or "")
        blocks, problems = entries(document.get("blocks"), "'blocks'"), Problems()
        for name, written in present(blocks).items():
            path, at = f"{system.path}/{name}".lstrip("/"), where(name) or system.at
            with problems.gather(), located(at, f"block '{path}'"):
                if not re.fullmatch(NAME, name):
                    raise InputError("this is not a valid name.", "Use letters, digits, _, - and spaces.")
                system.parts[str(name)] = self._part(path, written, system.scope, at)
        problems.raise_any()
        if not system.parts:
            remedy = "Add a 'blocks:' section. 'blockstep new first' writes an example."
            raise InputError("there are no blocks.", remedy, system.at)
        connect(system, layers(document.get("connections")), removed=blocks.keys() - system.parts.keys())
        return system

    def _part(self, path: str, written: Any, scope: Scope, at: Location | None) -> Part | System:
        written = _as_mapping(written)
        if "type" in written:
            return self._block(path, written, scope, at)
        if "variants" in written:
            return self._slot(path, written, scope, at)
        if "diagram" in written or "blocks" in written:
            return self._subsystem(path, written, scope, at)
        raise InputError("it has no type.", "Give it 'type:', or 'diagram:' or 'blocks:' for a subsystem.")

    def _block(self, path: str, written: dict[str, Any], scope: Scope, at: Location | None) -> Part:
        kind, subject = _class_of(written, scope, path), f"block '{path}'"
        changes = self.overrides.values_for(path, kind.__dataclass_fields__)
        written = present(changed(written, changes, without=["type"]))
        part = Part(path=path, at=at, block=kind.read(written, scope, subject, at), written=written)
        try:
            part.block.input_widths(), part.input_ports, part.output_ports
        except ParameterError as error:
            raise explained(error, written, subject, at) from error
        return part

    def _document_of(self, written: dict[str, Any], scope: Scope) -> dict[str, Any]:
        if "diagram" in written:
            return self.documents(find(scope.follow(written["diagram"])))
        return {key: written[key] for key in IN_PLACE if key in written}

    def _parameters_of(self, written: dict[str, Any], scope: Scope, path: str) -> list[str]:
        if "type" in written:
            return list(_class_of(written, scope, path).__dataclass_fields__)
        if "variants" in written:
            return []
        declared = entries(self._document_of(written, scope).get("parameters"), "'parameters'")
        return [*declared, *SubsystemOptions.__dataclass_fields__]

    def _subsystem(self, path: str, written: dict[str, Any], outer: Scope, at: Location | None) -> System:
        document, known = self._document_of(written, outer), self._parameters_of(written, outer, path)
        structure = ["diagram"] if "diagram" in written else IN_PLACE
        check_keys(written, [*known, *structure], f"subsystem '{path}'")
        given = present(changed(written, self.overrides.values_for(path, known), without=structure))
        scope = _scope(document, outer)
        for name in given.keys() & scope.definitions.keys():
            scope.define(name, given[name], outer)
        options = SubsystemOptions.read(
            changed(given, {}, scope.definitions), outer, f"subsystem '{path}'", at
        )
        system = System(path=path, at=at, scope=scope, rate=options.sample_time)
        file = where(document)
        if file and file.file in self.open_files:
            raise InputError(
                f"{file.file.name} contains itself.", "Remove the subsystem that names it again."
            )
        self.open_files += [file.file] if file else []
        try:
            return self._fill(system, document)
        finally:
            self.open_files = self.open_files[: -1 if file else None]

    def _slot(self, path: str, written: dict[str, Any], scope: Scope, at: Location | None) -> Part | System:
        """The chosen variant. The slot's other keys go to each variant that has such a parameter."""
        variants = {n: _as_mapping(v) for n, v in present(entries(written["variants"], "'variants'")).items()}
        names = list(map(str, variants))
        chosen = self.overrides.variant_for(path) or written.get("use") or next(iter(variants), "")
        if str(chosen) not in variants:
            chosen = scope.follow(chosen)
        if isinstance(chosen, Path) or str(chosen).endswith((".yaml", ".yml")):
            variants[str(chosen)] = {"diagram": chosen}
        elif isinstance(chosen, dict | Block):
            chosen, variants["custom"] = "custom", _as_mapping(chosen)
        elif str(chosen) not in variants:
            message = f"slot '{path}' has no variant '{chosen}'."
            raise InputError(message, suggest(str(chosen), names, "variants"), where(chosen) or at)

        shared = changed(written, {}, without=["use", "variants"])
        accepted = {name: self._parameters_of(v, scope, path) for name, v in variants.items() if shared}
        check_keys(shared, {"use", *(key for keys in accepted.values() for key in keys)}, f"slot '{path}'")
        for name, keys in accepted.items():
            taken = {key: value for key, value in shared.items() if key in keys and key not in variants[name]}
            variants[name] = changed(variants[name], taken)

        variant = variants[str(chosen)]
        part = self._part(path, variant, scope, where(variant) or at)
        part.slot = Slot(str(chosen), names, partial(_inputs_of_any, list(variants.values()), scope))
        return part


def _inputs_of_any(variants: list[dict[str, Any]], scope: Scope) -> set[str]:
    ports: set[str] = set()
    for variant in variants:
        with Problems().gather():  # a variant's faults are reported when it is chosen
            if "type" in variant:
                ports.update(Assembler(Overrides({}, {}))._block("", variant, scope, None).input_ports)
                continue
            blocks = Assembler(Overrides({}, {}))._document_of(variant, scope).get("blocks")
            for name, block in present(entries(blocks, "'blocks'")).items():
                kind = _as_mapping(block).get("type")
                if str(getattr(kind, "__name__", kind)).lower() == "inport":
                    ports.add(name)
    return ports


def _scope(document: dict[str, Any], outer: Scope | None) -> Scope:
    scope = Scope(outer)
    for name, value in entries(document.get("parameters"), "'parameters'").items():
        if not name.isidentifier():
            remedy = "Use letters, digits and _, and start with a letter."
            raise InputError(f"'{name}' is not a valid parameter name.", remedy, where(name))
        scope.define(name, value)
    return scope


def _as_mapping(written: Any) -> dict[str, Any]:
    """A block built in Python, or named by its type alone, in the form that a file gives."""
    if isinstance(written, Block):
        given = {field.name: getattr(written, field.name) for field in dataclasses.fields(written)}
        return {"type": type(written), **given}
    return {"type": written} if isinstance(written, str) else entries(written, "it")


def _class_of(written: dict[str, Any], scope: Scope, path: str) -> type[Block]:
    kind = scope.follow(written["type"])
    if isinstance(kind, type) and issubclass(kind, Block):
        return kind
    with located(where(kind), f"block '{path}'"):
        return block_type(str(kind))
