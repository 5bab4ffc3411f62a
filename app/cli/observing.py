"""What `check` and `compare` say of observers."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from blockstep.blocks.observers.observability import Rank
    from blockstep.solver.compile.cost import Cost
    from blockstep.solver.model import Model


def print_observability(model: Model) -> None:
    from blockstep.studies.observability import observability

    for path, found in observability(model).items():
        print(f"\nObservability of {path}:")
        if found.is_fixed:
            print(f"  {_verdict(found.at_start, found.names)}")
        else:
            print(f"  at x0, with u held at u0: {_verdict(found.at_start, found.names)}")
            print(f"  in motion from there: {_verdict(found.in_motion, found.names)}")
        listed = (
            f"{{{_named(root.states, found.names)}}} is {'' if root.measured else 'not '}measured"
            for root in found.roots
        )
        print(f"  roots of the inference graph: {'; '.join(listed)}")


def _named(states: Iterable[int], names: Sequence[str]) -> str:
    return ", ".join(names[k] for k in states)


def _verdict(rank: Rank | None, names: Sequence[str]) -> str:
    if rank is None:
        return "not known, since the model is not finite there; set x0 and u0 to typical values"
    if rank.rank == len(names):
        return f"observable, rank {rank.rank} of {len(names)}"
    return (
        f"not observable, rank {rank.rank} of {len(names)}; y does not determine {_named(rank.hidden, names)}"
    )


def cost_rows(costs: dict[str, Cost]) -> list[list[str]]:
    """Rows to follow the metrics. A + marks calls of outside code, whose operations are not counted."""
    return [
        ["operations", "", "", *(f"{c.operations}{'+' if c.calls else '':5}" for c in costs.values())],
        ["state size", "", "", *(f"{c.states}{'':5}" for c in costs.values())],
    ]
