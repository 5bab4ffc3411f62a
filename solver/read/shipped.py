"""Finding diagrams: by their path, or by the name of a shipped one."""

from __future__ import annotations

import os
from pathlib import Path

from blockstep.blocks.protocol.errors import InputError, suggest
from blockstep.blocks.protocol.scope import where

FOLDER = Path(__file__).parents[2] / "diagrams"


def shipped() -> dict[str, Path]:
    """The diagrams directly in a system's folder. Those in its subfolders are their parts."""
    return {path.stem: path for path in sorted(FOLDER.glob("*/*.yaml"), key=lambda path: path.stem)}


def find(name: str | Path) -> Path:
    """A path relative to the file that names it, or else a shipped diagram or part."""
    at = where(name)
    if not isinstance(name, str | Path) or "\0" in str(name):
        raise InputError("this is not the path or name of a diagram.", "Give one such as plant.yaml.", at)
    beside = (at.file.parent if at else Path.cwd()) / Path(name).expanduser()
    for path in (beside, shipped().get(str(name)), FOLDER / name, Path(f"{beside}.yaml")):
        if path is not None and path.is_file():
            return Path(os.path.normpath(path))
    nearby = [path.name for path in beside.parent.glob("*.y*ml")]
    remedy = suggest(Path(name).name, [*nearby, *shipped()], "diagrams here and shipped")
    raise InputError(f"there is no diagram '{name}'.", remedy, at)
