"""How hard each target is tried: briefly and always alike in `make test`, and at length in `make fuzz`."""

import os
from functools import wraps

import pytest
from hypothesis import Phase, given, seed, settings

from tests.support.runaway import Runaway, bounded

EXAMPLES, SEED = (int(os.environ.get(f"FUZZ_{name}", 0)) for name in ("EXAMPLES", "SEED"))
QUICK_EXAMPLES = 20


def fuzz(*, times=1, **strategies):
    """As `given`, and no example may run away. A cheap target is tried several `times` as often."""

    def decorate(target):
        @wraps(target)
        def within_bounds(**arguments):
            try:
                with bounded():
                    target(**arguments)
            except Runaway as runaway:
                pytest.fail(str(runaway))

        effort = settings(max_examples=round(times * (EXAMPLES or QUICK_EXAMPLES)), phases=[Phase.generate])
        return seed(SEED)(effort(given(**strategies)(within_bounds)))

    return decorate
