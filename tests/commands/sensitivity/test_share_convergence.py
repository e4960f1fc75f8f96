import pytest

import multidemo
from tests.reference import System


def test_derivatives_that_do_not_converge_are_refused(monkeypatch):
    monkeypatch.setattr("scipy.sparse.linalg.gmres", lambda _, known, **__: (0 * known, 5))
    tables = System.random(0, regions=3, ages=6, width=5).tables()
    with pytest.raises(multidemo.MultidemoError, match="do not converge"):
        multidemo.sensitivity(tables, of="share", region="R0")
