"""Public data, read where it lies."""

import os
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("HINOMI_DATA", CHECKOUT.parent / "shared" / "data")).resolve()


def public_data(name):
    """The path of `name`. Where it is absent the test skips, except in CI, where it fails."""
    path = DATA / name
    if not path.exists():
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"needs the public data {name}: set HINOMI_DATA to the folder that holds it")
    return path
