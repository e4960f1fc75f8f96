"""The engine against bare NumPy, and against the ways that peers solve the same problems."""

import contextlib
import io
from collections import deque
from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy.sparse
import scipy.sparse.linalg
from numpy.testing import assert_allclose

from benchmarks import bare
from benchmarks.measure import Row, race
from benchmarks.synthetic import System
from multidemo.engine.core.arrays import FloatArray
from multidemo.engine.flows.ipf import fit_to_margins
from multidemo.engine.flows.margins import margin_error
from multidemo.engine.lifetable.table import LifeTable
from multidemo.engine.projection.step import Step
from multidemo.engine.stable.renewal_equation import RenewalEquation

agree = partial(assert_allclose, rtol=1e-9)


def projection() -> Iterator[Row]:
    system = System.make(400, 101)
    halves = [system.vital_rates().rates.matrices(sign / 2, 1.0)[:, 0] for sign in (-1, 1)]

    def ours() -> FloatArray:
        step, people = Step(system.vital_rates()), system.people
        for _ in range(50):
            people = step.advance(people).end
        return people[:, 0]

    yardstick = partial(bare.projection, *halves, system.people[:, 0], system.fertility, 50)
    yield Row(
        "Projection engine, 400 × 101 × 2, 50 years",
        "bare NumPy",
        most=1.3,
        **race(ours, yardstick, agree),
    )


def life_table() -> Iterator[Row]:
    system = System.make(400, 101, sexes=1)
    halves = system.vital_rates().rates.matrices(0.5, 1.0)[0, 0]
    halves[-1] = 2 * (halves[-1] - np.eye(400))

    def ours() -> FloatArray:
        return deque(LifeTable(system.vital_rates()).expectancies(), 1)[0][2][0, 0]

    yield Row(
        "Life-table engine, 400 × 101",
        "bare NumPy",
        most=1.3,
        **race(ours, partial(bare.life_expectancies, halves), agree, 5),
    )


def _growth_matrix(system: System) -> scipy.sparse.csr_array:
    """Assembled as peers do, for column vectors."""
    ages, size = system.people.shape[2:]
    half, rates = system.width / 2, system.vital_rates().rates
    first, second = rates.matrices(-half, 1.0)[0, 0], np.linalg.inv(rates.matrices(half, 1.0)[0, 0])
    blocks = np.full((ages, ages), None)
    for age in range(ages):
        older = min(age + 1, ages - 1)
        blocks[older, age] = scipy.sparse.csr_array((survivorship := first[age] @ second[older]).T)
        births = (
            half
            / 2.05
            * (np.diag(system.fertility[age]) + survivorship * system.fertility[older])
            @ second[0]
        )
        blocks[0, age] = scipy.sparse.csr_array(births.T, shape=(size, size))
    return scipy.sparse.csr_array(scipy.sparse.block_array(blocks))


def stable() -> Iterator[Row]:
    def ours(system: System) -> float:
        return RenewalEquation(Step(system.vital_rates()), 1).stable().multiplier

    small = System.make(100, 18, sexes=1)
    dense = _growth_matrix(small).toarray()
    timed = race(partial(ours, small), lambda: np.linalg.eig(dense)[0].real.max(), agree)
    yield Row("Stable engine, 100 × 18", "numpy.linalg.eig", most=1 / 25, **timed)

    large = System.make(400, 91, sexes=1)
    matrix = _growth_matrix(large)
    start = np.ones(matrix.shape[0])
    timed = race(
        partial(ours, large),
        lambda: abs(scipy.sparse.linalg.eigs(matrix, k=1, v0=start)[0][0]),
        agree,
    )
    yield Row("Stable engine, 400 × 91", "scipy.sparse.linalg.eigs", most=1 / 5, **timed)


def _faces(regions: int, ages: int) -> tuple[FloatArray, list[FloatArray]]:
    system = System.make(regions, ages, sexes=1)
    flows = (system.people[..., None] * system.moves.values)[0, 0].transpose(1, 2, 0)
    flows = flows * np.random.default_rng(1).lognormal(0, 0.5, flows.shape)
    return 1 - np.eye(regions)[..., None], [flows.sum(axis, keepdims=True) for axis in range(3)]


def flow_fitting() -> Iterator[Row]:
    import humanleague
    import pyipf
    from ipfn import ipfn

    def ours(tolerance: float) -> FloatArray:
        return fit_to_margins([prior], faces, tolerance=tolerance).table

    def by_pyipf() -> FloatArray:
        # Its relative criterion divides by the zero totals of the diagonal, and ignores that face.
        return pyipf.ipf(cube.copy(), [face.squeeze() for face in faces], tol_convg=1e-9)

    def by_humanleague() -> FloatArray:
        axes = [np.array(each) for each in ([1, 2], [0, 2], [0, 1])]
        return humanleague.ipf(cube.copy(), axes, [face.squeeze() for face in faces])[0]

    def by_ipfn() -> FloatArray:
        solver = ipfn.ipfn(
            cube.copy(),
            [face.squeeze() for face in faces],
            [[1, 2], [0, 2], [0, 1]],
            convergence_rate=1e-9,
            rate_tolerance=0,
        )
        return solver.iteration()

    for peer, name, regions, most in (
        (by_pyipf, "pyipf", 400, 1 / 8),
        (by_humanleague, "humanleague", 100, None),
        (by_ipfn, "ipfn", 100, None),
    ):
        prior, faces = _faces(regions, 91)
        cube = np.broadcast_to(prior, (regions, regions, 91))
        with np.errstate(all="ignore"), contextlib.redirect_stdout(io.StringIO()):
            # Ours must do at least as well as the peer does.
            error = max(margin_error(peer(), faces), 1e-13)
            timed = race(
                partial(ours, error),
                peer,
                partial(assert_allclose, rtol=1e3 * error),
            )
        yield Row(f"Flow fitting, {regions} × {regions} × 91", name, most=most, **timed)
