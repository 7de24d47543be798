"""The cases and real files that are kept beside the checkout."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared(relative):
    """The path of shared material. A test skips without the folder, and fails without its file."""
    __tracebackhide__ = True
    if not SHARED.is_dir():
        pytest.skip("../shared is not beside this checkout.")
    if not (path := SHARED / relative).exists():
        pytest.fail(f"../shared has no {relative}.")
    return path
