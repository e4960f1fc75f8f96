import numpy as np

from tests.engine.core.systems import assert_close
from tests.engine.projection.open_systems import open_step


def test_everyone_at_midstep_either_stays_or_departs():
    stages = open_step("census", 1, departures=9).advance(np.full((2, 1, 6, 2), 100.0))
    before = sum(each.sum() for each in (stages.halfway, stages.arrivals, stages.births))
    after = (stages.residents, stages.newcomers, stages.newborn, stages.departed)
    assert_close(sum(each.sum() for each in after), before)
