"""Dissolving subsystems, so that they add neither a delay nor a false loop."""

from __future__ import annotations

from typing import Any

from blockstep.blocks.protocol.errors import InputError, Location
from blockstep.blocks.protocol.timing import Rate
from blockstep.blocks.routing import Inport, Outport
from blockstep.blocks.sampling import ZeroOrderHold
from blockstep.solver.read.connections import mention, part_named, port_named
from blockstep.solver.read.system import End, Part, System

from .instance import Instance, Tap

Trail = tuple[System, ...]  # from the whole diagram down to one subsystem


def find_signal(root: System, written: Any, at: Location | None) -> Tap:
    """The source of a signal such as `observer/kf.x[2]`."""
    named = mention(written, at)
    *outer, name = named.path.split("/")
    trail: Trail = (root,)
    for step in outer:
        inner = part_named(trail[-1], step, at)
        if not isinstance(inner, System):
            raise InputError(f"'{inner.path}' is not a subsystem.", "Name a port as block.port.", at)
        trail = (*trail, inner)
    port = port_named(part_named(trail[-1], name, at), "output", named.port, at)
    return _follow(trail, End(name, port, named.pick))


def flatten(root: System) -> dict[str, Instance]:
    """Every block that computes something, in the order of their paths."""
    return {i.path: i for i in sorted(_instances((root,), None), key=lambda instance: instance.path)}


def _instances(trail: Trail, rate: Rate | None) -> list[Instance]:
    system, found = trail[-1], []
    for name, part in system.parts.items():
        if isinstance(part, System):
            found += _instances((*trail, part), part.rate or rate)
        elif not _is_only_a_name(part, trail):
            block = part.block
            sources = {port: _driver(trail, name, port) for port in block.input_ports}
            if isinstance(block, Inport) and len(trail) > 1:
                block = ZeroOrderHold(sample_time=block.sample_time)
                sources = {"in": _driver(trail[:-1], _name(system), name)}
            found.append(Instance(part.path, block, sources, part.at, part.written, rate))
    return found


def _name(system: System) -> str:
    return system.path.rpartition("/")[2]


def _is_only_a_name(part: Part, trail: Trail) -> bool:
    sampled = part.block.sample_time is not None and not part.block.sample_time.continuous
    return isinstance(part.block, Inport | Outport) and len(trail) > 1 and not sampled


def _driver(trail: Trail, part: str, port: str) -> Tap:
    return _follow(trail, trail[-1].links[part, port].source)


def _follow(trail: Trail, end: End) -> Tap:
    """Go upstream, through the ports of subsystems, to the block that computes a signal."""
    picks, passed = [], set()
    while True:
        picks += [end.pick] if end.pick else []
        part = trail[-1].parts[end.part]
        if isinstance(part, System):
            trail, end = (*trail, part), End(end.port, "out")
        elif not _is_only_a_name(part, trail):
            return Tap(part.path, end.port, tuple(reversed(picks)))
        elif part in passed:
            raise InputError(f"'{part.path}' is wired to itself.", "Drive it from a block.", part.at)
        elif isinstance(part.block, Outport):
            end = trail[-1].links[end.part, "in"].source
        else:
            trail, end = trail[:-1], trail[-2].links[_name(trail[-1]), end.part].source
        if isinstance(part, Part):
            passed.add(part)
