"""Whole numbers that keep a table's margins.

Two margins can always be kept, by rounding each cell up or down: that is a flow in a network.
More than two are an integer program, which may have no solution.
"""

from collections.abc import Sequence
from itertools import combinations
from math import prod

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray, Shape, sum_to_shape

_MOST_UNKNOWNS = 30_000
_MOST_NODES = 200


def whole_numbers(table: FloatArray, shapes: Sequence[Shape]) -> FloatArray:
    """Round a table, keeping its totals of these shapes where that can be done."""
    table = np.where(np.abs(table - np.round(table)) < 1e-7, np.round(table), table)
    rounded = _by_slices(table, [*shapes, *[(1,) * table.ndim] * (len(shapes) == 1)])
    if len(shapes) < 3 or np.count_nonzero(table % 1) > _MOST_UNKNOWNS:
        return rounded
    if all(np.abs(sum_to_shape(rounded - table, shape)).max() < 0.5 for shape in shapes):
        return rounded
    for slack in (0, 1):
        if (exact := _integer_program(table, shapes, slack)) is not None:
            return exact
    return rounded


def _cells(shape: Shape, full: Shape) -> IntArray:
    """The total that each cell of the table belongs to."""
    return np.broadcast_to(np.arange(prod(shape)).reshape(shape), full).ravel()


def _by_slices(table: FloatArray, shapes: Sequence[Shape]) -> FloatArray:
    """Keep two margins, a slice at a time. What the others miss so far steers the next slice."""
    # The more slices there are, the sooner a miss is made up for.
    first, second = max(
        combinations(range(len(shapes)), 2),
        key=lambda pair: prod(map(min, shapes[pair[0]], shapes[pair[1]])),
    )
    shared = tuple(map(min, shapes[first], shapes[second]))
    owed = [np.zeros(shape) for k, shape in enumerate(shapes) if k not in (first, second)]
    rounded = np.empty_like(table)
    for index in np.ndindex(shared):
        part = tuple(
            slice(i, i + 1) if n > 1 else slice(None) for i, n in zip(index, shared, strict=True)
        )
        exact = table[part]
        debts = [
            each[tuple(p if n > 1 else slice(None) for p, n in zip(part, each.shape, strict=True))]
            for each in owed
        ]
        wish = sum((debt * debt.size / exact.size for debt in debts), exact % 1)
        rows, columns = (
            _cells(tuple(map(min, shapes[k], exact.shape)), exact.shape) for k in (first, second)
        )
        rounded[part] = _two_way(exact.ravel(), np.ravel(wish), rows, columns).reshape(exact.shape)
        for debt in debts:
            debt += sum_to_shape(exact - rounded[part], debt.shape)
    return rounded


def _two_way(exact: FloatArray, wish: FloatArray, rows: IntArray, columns: IntArray) -> FloatArray:
    """Round up where `wish` passes a half, then mend the totals, by the closest calls first."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_flow

    floor, free = np.floor(exact), exact % 1 > 0
    up = free & (wish > 0.5)
    count, nodes = int(rows.max()) + 1, int(rows.max() + columns.max()) + 2
    source, sink = nodes, nodes + 1
    for leeway in (0.05, 0.15, 0.3, 0.45, 0.6, 1, np.inf):
        gap = exact - floor - up
        excess = np.round(np.concatenate([np.bincount(rows, gap), -np.bincount(columns, gap)]))
        if not excess.any():
            break
        cells = np.flatnonzero(free & (np.abs(wish - 0.5) <= leeway))
        ends = np.array([rows[cells], count + columns[cells]])
        tails, heads = np.where(up[cells], ends[::-1], ends)
        every = np.arange(nodes)
        arcs = (
            np.concatenate([tails, np.where(excess > 0, source, every)]),
            np.concatenate([heads, np.where(excess > 0, every, sink)]),
        )
        room = np.concatenate([np.ones(len(cells)), np.abs(excess)]).astype(np.int32)
        flow = maximum_flow(
            csr_array((room, arcs), shape=(nodes + 2, nodes + 2)), source, sink
        ).flow
        if len(cells):
            # Cells with the same two totals share an arc, and the first of them take its flow.
            arc = tails * (nodes + 2) + heads
            order = np.argsort(arc, kind="stable")
            rank = np.arange(len(order)) - np.searchsorted(arc[order], arc[order])
            used = rank < np.ravel(flow[tails[order], heads[order]])
            up[cells[order[used]]] ^= True
    return floor + up


def _integer_program(table: FloatArray, shapes: Sequence[Shape], slack: int) -> FloatArray | None:
    """The closest table with every total kept, each cell within `slack` of a rounding."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array, vstack

    flat = table.ravel()
    cells = np.flatnonzero(flat % 1 if slack == 0 else flat)
    if not 0 < len(cells) <= _MOST_UNKNOWNS:
        return None
    floor, part = np.divmod(flat[cells], 1)
    sums = vstack(
        [
            csr_array(
                (np.ones(len(cells)), (_cells(shape, table.shape)[cells], np.arange(len(cells)))),
                shape=(prod(shape), len(cells)),
            )
            for shape in shapes
        ]
    )
    wanted = np.round(sums @ part, 5)
    found = milp(
        (1 - 2 * part) * (slack == 0),
        integrality=np.ones(len(cells), np.int64),
        bounds=Bounds(np.maximum(-slack, -floor), np.ceil(part) + slack * (part > 0)),
        constraints=LinearConstraint(sums, np.floor(wanted), np.ceil(wanted)),
        options={"node_limit": _MOST_NODES, "mip_rel_gap": 0.05, "time_limit": 60},
    )
    if found.x is None:
        return None
    rounded = flat.copy()
    rounded[cells] = floor + np.round(found.x)
    return rounded.reshape(table.shape)
