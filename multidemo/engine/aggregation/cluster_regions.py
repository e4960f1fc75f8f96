"""Groups of regions that keep migration inside them.

Taken alone, the share kept inside is largest for one vast group and a few lone regions. So the
share that groups of the same sizes would keep by chance is subtracted, which gives modularity.
"""

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray, ratio


def best_groups(flows: FloatArray, count: int) -> IntArray:
    """Each region's group: the better of two agglomerations, each improved by single moves."""
    both = (flows + flows.T) * (1 - np.eye(len(flows)))
    both = both / both.sum()
    tries = [
        _improved(both, _agglomerated(both, count, relative=relative)) for relative in (True, False)
    ]
    return max(tries, key=lambda groups: modularity(both, groups))


def modularity(both: FloatArray, groups: IntArray) -> float:
    sizes = np.bincount(groups, both.sum(1))
    return float(both[groups[:, None] == groups].sum() - sizes @ sizes)


def _agglomerated(both: FloatArray, count: int, *, relative: bool) -> IntArray:
    """Join the pair whose flow most exceeds chance: by ratio, as Intramax does, or
    by difference.
    """
    between, sizes = both.copy(), both.sum(1)
    groups, alive = np.arange(len(both)), np.ones(len(both), bool)

    def scores(row: int) -> FloatArray:
        chance = sizes[row] * sizes
        excess = ratio(between[row], chance) - chance * 1e-9 if relative else between[row] - chance
        return np.where(alive & (np.arange(len(both)) != row), excess, -np.inf)

    table = np.stack([scores(row) for row in range(len(both))])
    best = table.max(1)
    for _ in range(len(both) - count):
        kept = int(best.argmax())
        gone = int(table[kept].argmax())
        stale = np.flatnonzero(alive & ((table[:, kept] == best) | (table[:, gone] == best)))
        between[kept] += between[gone]
        between[:, kept] = between[kept]
        sizes[kept] += sizes[gone]
        groups[groups == gone], alive[gone] = kept, False
        table[gone] = table[:, gone] = -np.inf
        table[kept] = table[:, kept] = scores(kept)
        best = np.maximum(best, table[kept])
        best[stale] = table[stale].max(1)
        best[kept], best[gone] = table[kept].max(), -np.inf
    return np.unique(groups, return_inverse=True)[1]


def _improved(both: FloatArray, groups: IntArray) -> IntArray:
    own, rows = both.sum(1), np.arange(len(both))
    links = both @ np.eye(int(groups.max()) + 1)[groups]
    for _ in range(20 * len(both)):
        others = np.bincount(groups, own) - own[:, None] * (
            np.arange(links.shape[1]) == groups[:, None]
        )
        worth = links - own[:, None] * others
        gains = (worth - worth[rows, groups, None]) * (np.bincount(groups)[groups, None] > 1)
        region, group = np.unravel_index(int(gains.argmax()), gains.shape)
        if gains[region, group] < 1e-14:
            break
        links[:, groups[region]] -= both[region]
        links[:, group] += both[region]
        groups[region] = group
    return groups
