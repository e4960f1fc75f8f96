"""What the properties need in order to hold for `smooth`, whose job is to change the rates.

Here its two estimators give the raw rates. All else that it does must then lose nothing: measuring
the counts, pooling, filters, and writing tables that say what they mean. The estimators are tested
in `tests/engine/smoothing` and `tests/commands/smooth`.
"""

import numpy as np
import pytest

from multidemo.commands.smooth import fit
from multidemo.engine.core.arrays import ratio
from multidemo.engine.smoothing.offsets import Offsets


def raw_regions(name, events, exposure, ages):
    none = np.zeros(events.shape[-1])
    offsets = Offsets(
        log_ratios=np.zeros(events.T.shape),
        level_penalty=1.0,
        shape_penalty=1.0,
        level_shrinkage=none,
        shape_shrinkage=none,
    )
    return ratio(events.sum(-1), exposure.sum(-1))[:, None], ratio(events, exposure), offsets


def raw_shares(moves, leavers, origins, destinations, ages):
    return ratio(moves, leavers[origins])


@pytest.fixture(autouse=True)
def smooth_gives_raw_rates(monkeypatch):
    monkeypatch.setattr(fit, "smooth_regions", raw_regions)
    monkeypatch.setattr(fit, "destination_shares", raw_shares)
