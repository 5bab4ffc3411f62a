"""Helpers that many test files share."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def shared_data(name):
    """The path of a measured data file, which lives beside the repository and not in it."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        reason = f"needs ../shared/data/{name}"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return path
