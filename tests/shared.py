"""The cases and real files that are kept beside the checkout."""

import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared(relative):
    """The path of shared material. Without it a test is skipped, except in CI, where it fails."""
    path = SHARED / relative
    if not path.exists():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"../shared/{relative} is not beside this checkout")
    return path
