"""Finding the sums of products that can be computed side by side, such as one row of a matrix product.

The graph holds only scalars, so that a zero or an unread element costs nothing. This finds the dense parts
again. Each element of a vector goes through the same operations as the scalar would, and has the same bits.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Container, Iterator
from typing import NamedTuple

from blockstep.blocks.symbolic.node import Node, walk

WIDEST = 8  # sums in a vector
FEWEST_TERMS, MOST_TERMS = 3, 40
FEWEST_PRODUCTS = 12  # fewer do not pay for moving values into vectors and out of them


class Sum(NamedTuple):
    """Products and their additions. `ops` is in postfix order, and each `mul` takes the next two factors."""

    ops: tuple[str, ...]
    factors: tuple[Node, ...]


class Sums(NamedTuple):
    """The `info` of a `sums` node, which computes all its `results` at once."""

    results: list[Node]
    ops: tuple[str, ...]
    factors: list[tuple[Node, ...]]  # each with an element for each result


def vectorised(nodes: list[Node], roots: list[Node], varying: Container[Node]) -> list[Node]:
    """The nodes behind `roots` again, with a `sums` node in place of each set of sums that fills a vector.

    What is `varying` is left alone, since it is a vector of lanes already.
    """
    sums = {node: found for node, found in _sums(nodes, roots).items() if node not in varying}
    instead: dict[Node, tuple[Node, ...]] = {}
    for results in _alike(sums, _depths(nodes, sums)):
        factors = list(zip(*(sums[node].factors for node in results), strict=True))
        args = tuple(dict.fromkeys(node for vector in factors for node in vector))
        together = Node("sums", args, Sums(results, sums[results[0]].ops, factors))
        instead.update(dict.fromkeys(results, (together,)))
    if not instead:
        return nodes
    given = set(nodes)
    order = walk(roots, known=lambda node: node not in given and node.op != "sums", instead=instead)
    return [node for node in order if node not in instead]


def _sums(nodes: list[Node], roots: list[Node]) -> dict[Node, Sum]:
    """The whole sums. A partial one that has another reader is not taken into a larger one."""
    readers = Counter(roots)
    readers.update(arg for node in nodes for arg in node.args)
    found: dict[Node, Sum] = {}
    for node in nodes:
        if node.op == "mul":
            found[node] = Sum(("mul",), node.args)
        elif node.op in ("add", "sub") and all(
            arg in found and (arg.op == "mul" or readers[arg] == 1) for arg in node.args
        ):
            first, second = (found[arg] for arg in node.args)
            if len(first.factors) + len(second.factors) <= 2 * MOST_TERMS:
                found[node] = Sum((*first.ops, *second.ops, node.op), first.factors + second.factors)
    parts = {arg for node in found if node.op != "mul" for arg in node.args}
    return {n: s for n, s in found.items() if n not in parts and len(s.factors) >= 2 * FEWEST_TERMS}


def _depths(nodes: list[Node], sums: Container[Node]) -> dict[Node, int]:
    """The most sums on a path to each node. Sums of one depth cannot wait for each other."""
    depths: dict[Node, int] = {}
    for node in nodes if sums else ():
        depths[node] = max((depths.get(arg, 0) for arg in node.args), default=0) + (node in sums)
    return depths


def _alike(sums: dict[Node, Sum], depths: dict[Node, int]) -> Iterator[list[Node]]:
    """Sets of sums that share all their left factors, or all their right ones.

    Those whose other factors are constants come first, since a constant vector is only loaded.
    """
    sharing: dict[tuple[object, ...], list[Node]] = defaultdict(list)
    for node, (ops, factors) in sums.items():
        for side in (0, 1):
            constant = all(factor.op == "const" for factor in factors[1 - side :: 2])
            sharing[constant, depths[node], ops, side, *map(id, factors[side::2])].append(node)
    taken: set[Node] = set()
    for _, nodes in sorted(sharing.items(), key=lambda entry: (not entry[0][0], -len(entry[1]))):
        left = [node for node in nodes if node not in taken]
        for results in (left[start : start + WIDEST] for start in range(0, len(left), WIDEST)):
            if len(results) > 1 and len(results) * len(sums[results[0]].factors) >= 2 * FEWEST_PRODUCTS:
                taken.update(results)
                yield results
