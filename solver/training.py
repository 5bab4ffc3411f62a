"""Training on first use. A learned block's recipe is followed just before its first run, and not at load.

The trained file is kept in the user's cache, under a digest of everything that went into it.
"""

from __future__ import annotations

import hashlib
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np

from blockstep.blocks.learned.estimator import Estimator
from blockstep.blocks.learned.examples import Series, examples_of, read_series
from blockstep.blocks.learned.recipe import Recipe
from blockstep.blocks.learned.trained import Trained, read_trained
from blockstep.blocks.protocol import Spec
from blockstep.blocks.protocol.errors import InputError, SimulationError, located, notify, suggest
from blockstep.blocks.protocol.formula import Formula

from .model import Model, Request, build
from .run.saving import replacing

_SOURCES = (Path(__file__).parent, Path(__file__).parents[1] / "blocks")
_under_way: ContextVar[tuple[str, ...]] = ContextVar("under_way", default=())


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("BLOCKSTEP_CACHE") or user_cache_path("blockstep")) / "trained"


def train_missing(model: Model) -> None:
    """Train each learned block that has only a recipe, or fetch it from the cache."""
    for path, instance in model.instances.items():
        block = instance.block
        if isinstance(block, Estimator) and block.trained is None and block.training:
            with located(instance.at, f"block '{path}': training"):
                block.trained = _cached(block, block.training, path)


def train(block: Estimator, recipe: Recipe, experiment: Model | None = None) -> Trained:
    """Learn from the recipe's files, or from a run of its diagram."""
    records: Iterable[Series] = read_series(recipe)
    if experiment := experiment or _experiment(recipe):
        records = [_simulated(experiment, recipe)]
    return block.fitted(examples_of(records, recipe), recipe)


def _experiment(recipe: Recipe) -> Model | None:
    return None if recipe.diagram is None else build(Request(recipe.diagram, recipe.set))


def _simulated(experiment: Model, recipe: Recipe) -> Series:
    from .run.single import simulate  # which calls train_missing

    columns = simulate(experiment)[0].columns()
    names = [str(name) for name in (*recipe.inputs, recipe.target)]
    for name in names:
        if name not in columns:
            remedy = suggest(name, columns, "logged signals")
            raise InputError(f"{experiment.name} logs no signal '{name}'.", remedy)
    return Series(columns["time"], np.column_stack([columns[name] for name in names]))


def _cached(block: Estimator, recipe: Recipe, name: str) -> Trained:
    experiment = _experiment(recipe)
    key = _key(block, experiment)
    path = cache_folder() / f"{key}.npz"
    with suppress(OSError, InputError):  # a damaged file is made again
        return read_trained(path)
    if key in _under_way.get():
        remedy = "Train on a diagram of the plant alone, which logs the inputs and the target."
        raise InputError("its diagram holds the block that is to be trained.", remedy)
    notify(f"training '{name}' on first use. The result is kept in {path.parent}.")
    token = _under_way.set((*_under_way.get(), key))
    try:
        trained = train(block, recipe, experiment)
    finally:
        _under_way.reset(token)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as partial:
            trained.write(partial)
    except (OSError, SimulationError):
        notify(
            f"cannot write to {path.parent}, so each run trains again. Set BLOCKSTEP_CACHE to another folder."
        )
    return trained


def _key(block: Estimator, experiment: Model | None) -> str:
    """A digest of the recipe, its files, the flattened diagram that it runs, and the code of all these."""
    facts: list[Any] = [block, [path for folder in _SOURCES for path in sorted(folder.rglob("*.py"))]]
    if experiment:
        facts += [experiment.settings, {name: str(tap) for name, tap in experiment.log.items()}]
        for instance in experiment.instances.values():
            wires = {port: str(tap) for port, tap in instance.sources.items()}
            facts.append([instance.path, instance.block, instance.rate, wires])
    digest = hashlib.blake2b(digest_size=16)
    for piece in _pieces(facts):
        digest.update(b"%d:%b" % (len(piece), piece))
    return digest.hexdigest()


def _pieces(value: Any) -> Iterator[bytes]:
    if isinstance(value, Spec):
        source = Path(getattr(sys.modules.get(type(value).__module__), "__file__", None) or "")
        given = {name: getattr(value, name) for name in value.__dataclass_fields__}
        value = [type(value).__qualname__, source if source.is_file() else None, given]
    elif isinstance(value, Formula):
        value = [value.text, value.parameters]
    if isinstance(value, Mapping):
        value = list(value.items())
    if isinstance(value, list | tuple):
        yield b"[%d" % len(value)
        for part in value:
            yield from _pieces(part)
    elif isinstance(value, Path):
        with value.open("rb") as file:
            yield hashlib.file_digest(file, "blake2b").digest()
    else:
        yield repr(value.tolist() if isinstance(value, np.ndarray) else value).encode()
