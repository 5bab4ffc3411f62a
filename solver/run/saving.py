"""Writing results. A file is replaced only once its successor is whole."""

from __future__ import annotations

import csv
import json
import math
import os
import re
import shutil
import tempfile
import zipfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from blockstep.blocks.protocol.errors import InputError, Location, SimulationError
from blockstep.blocks.protocol.results import ABOUT, RESULT_FORMAT

from .recording import Recording


def check_output(path: str | Path, suffixes: Collection[str]) -> Path:
    """Find a bad output path now, and not after a long run."""
    path, at = Path(path), Location(Path(path).absolute())
    if path.suffix.lower() not in suffixes:
        raise InputError("cannot write this kind of file.", f"End its name with {', '.join(suffixes)}.", at)
    try:
        final = path.resolve()
        if not final.parent.is_dir():
            problem = f"there is no folder {final.parent if path.is_symlink() else path.parent}"
            raise InputError(f"cannot write it: {problem}.", "Make the folder, or choose another path.", at)
        if final.exists() and not (final.is_file() and os.access(final, os.W_OK)):
            problem = "it is read-only" if final.is_file() else "it is a folder or a device"
            raise InputError(f"cannot write it: {problem}.", "Choose another path.", at)
        tempfile.TemporaryFile(dir=final.parent).close()
    except (OSError, ValueError, RuntimeError) as error:
        problem = getattr(error, "strerror", None) or str(error)
        raise InputError(f"cannot write it: {problem}.", "Choose another path.", at) from error
    return path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path with the same suffix, which takes the place of `path` if all goes well."""
    final = path.resolve()
    partial = final.with_name(f".partial-{os.urandom(4).hex()}-{final.name[-50:]}")
    try:
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        with suppress(OSError):  # there may be no earlier file, or a file system without permissions
            shutil.copymode(final, partial)
        partial.replace(final)
    except OSError as error:
        remedy = "Free some space, or choose another path. Any earlier file is unchanged."
        raise SimulationError(f"cannot write {path}: {error.strerror or error}.", remedy) from error
    finally:
        partial.unlink(missing_ok=True)


def as_cell(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def _write_csv(recording: Recording, path: Path, about: str) -> None:
    columns = recording.columns()
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerow(map(as_cell, columns))
        for start in range(0, len(recording.time), 20_000):
            cells = (map(repr, values[start : start + 20_000].tolist()) for values in columns.values())
            file.write("\n".join(map(",".join, zip(*cells, strict=True))) + "\n")


def _arrays(recording: Recording, about: str) -> dict[str, Any]:
    if ABOUT in recording:
        raise InputError(f"'{ABOUT}' names the description in a result file.", "Log it under another name.")
    return {"time": recording.time, **recording, ABOUT: about}


def _write_npz(recording: Recording, path: Path, about: str) -> None:
    # np.savez takes names as keywords, and so would mistake a signal named `file`.
    with zipfile.ZipFile(path, "w") as archive:
        for name, values in _arrays(recording, about).items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                np.save(file, values, allow_pickle=False)


def _write_mat(recording: Recording, path: Path, about: str) -> None:
    from scipy.io import savemat

    arrays = _arrays(recording, about)
    variables: dict[str, Any] = {}
    for name, values in arrays.items():
        stem = re.sub(r"^(?![A-Za-z])", "x", re.sub(r"\W", "_", name, flags=re.ASCII))[:56]
        valid, number = stem, 1
        while valid in variables or (valid != name and valid in arrays):
            valid = f"{stem}_{(number := number + 1)}"
        variables[valid] = values
    savemat(path, variables, oned_as="column", appendmat=False)


WRITERS = {".csv": _write_csv, ".npz": _write_npz, ".mat": _write_mat}


def as_json(value: Any) -> Any:
    """JSON has no NaN or infinity, so those are null."""
    if isinstance(value, Mapping):
        return {key: as_json(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return list(map(as_json, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def save_recording(recording: Recording, path: str | Path, about: Mapping[str, Any]) -> None:
    """NPZ and MAT files also hold `about`, with the format's version, as JSON text."""
    path = check_output(path, WRITERS)
    text = json.dumps(as_json({"format": RESULT_FORMAT, **about}))
    with replacing(path) as partial:
        WRITERS[path.suffix.lower()](recording, partial, text)
