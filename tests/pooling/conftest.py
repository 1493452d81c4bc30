"""A stock of synthetic carbonation depths, whose logarithms are exactly normal."""

import numpy as np
import pandas as pd
import pytest
from builders import INITIATION, case, known, prior

VARIABLES = {"k": prior(3, 0.6, 0.3), **known({"cover": (30, 0.2)})}


@pytest.fixture(scope="session")
def depths():
    def make(counts, medians=None, seed=0):
        """`counts` is by structure and zone. Each member's k is 3 unless `medians` says."""
        rng, sd = np.random.default_rng(seed), np.sqrt(np.log1p(0.3**2))
        rows = [
            (structure, zone, 5 * (medians or {}).get((structure, zone), 3) * rng.lognormal(0, sd))
            for (structure, zone), count in counts.items()
            for _ in range(count)
        ]
        return pd.DataFrame(rows, columns=["bridge", "part", "depth (mm)"])

    return make


@pytest.fixture(scope="session")
def stock():
    def make(table, pooling, variables=None, **keys):
        read = {"kind": "carbonation_depth", "data": table, "age": 25}
        return case(
            VARIABLES | (variables or {}),
            [] if table is None else [read | {"error": {"sd": 0}, "resolution": 0}],
            models={"initiation": "sqrt-time"},
            limit_states=[INITIATION],
            pooling={"variables": ["k"], **pooling},
            **keys,
        )

    return make
