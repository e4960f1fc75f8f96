"""Groups of regions that keep migration inside them, by modularity and Intramax.

The share of moves that stay inside groups is largest for one vast group and a few lone regions.
Modularity avoids that. It subtracts the share that groups of the same sizes would keep by chance.
"""

import numpy as np

from multidemo.engine.core.arrays import FloatArray, IntArray, ratio
from multidemo.engine.core.axis import DESTINATION

# The second axis of a table by region and group, or by group and group.
_GROUP = 1


def best_groups(flows: FloatArray, count: int) -> IntArray:
    """Each region's group, from 0 to `count` − 1, chosen for a high modularity.

    `flows` is (origin, destination), in any unit. Its diagonal and the direction of a move are
    ignored. The regions are joined once by Intramax and once by greedy modularity. Each grouping is
    improved by moving single regions, and the better one is kept. It need not be the best of all.

        modularity = Σ (inside − size²),    summed over the groups,

    where `inside` is a group's share of all moves that stay within it, and `size` is its share of
    the ends of all moves. Modularity and Intramax are standard methods.
    """
    shares = (flows + flows.T) * (1 - np.eye(len(flows)))
    shares = shares / shares.sum()
    candidates = [
        _move_single_regions(shares, agglomerate(shares, count, intramax=intramax))
        for intramax in (True, False)
    ]
    return max(candidates, key=lambda groups: modularity(shares, groups))


def modularity(shares: FloatArray, groups: IntArray) -> float:
    """The modularity Q: the share of moves that are inside a group, less that expected by chance.

        Q = Σ (A[i, j] − a[i] a[j]),    summed over all i and j that are in the same group.

    A, `shares`, is the symmetric (region, region) table of moves, scaled to sum to 1, and a holds
    its row sums. Q has no unit. It is the standard measure of community structure in a network.
    """
    sizes = np.bincount(groups, shares.sum(DESTINATION))
    return float(shares[groups[:, None] == groups].sum() - sizes @ sizes)


def agglomerate(shares: FloatArray, count: int, *, intramax: bool) -> IntArray:
    """Hierarchical clustering: join the two groups with the best score, until `count` are left.

        Intramax:             A[g, h] / (a[g] a[h]),
        greedy modularity:    A[g, h] − a[g] a[h].

    A and a are as in `modularity`, summed over the members of the groups g and h. Both scores
    compare a flow with what chance would give. Intramax is the standard procedure for functional
    regions. Where its scores tie, the smaller groups are joined. The result is each region's group.
    """
    regions = np.arange(len(shares))
    between, sizes = shares.copy(), shares.sum(DESTINATION)
    groups, remaining = regions.copy(), np.ones(len(shares), bool)

    def scores_of(group: int) -> FloatArray:
        chance = sizes[group] * sizes
        flows = between[group]
        score = ratio(flows, chance) - chance * 1e-9 if intramax else flows - chance
        return np.where(remaining & (regions != group), score, -np.inf)

    scores = np.stack([scores_of(group) for group in range(len(shares))])
    best = scores.max(_GROUP)
    for _ in range(len(shares) - count):
        kept = int(best.argmax())
        absorbed = int(scores[kept].argmax())
        # Only a group whose best partner was one of these two has to search its row again.
        stale = np.flatnonzero(
            remaining & ((scores[:, kept] == best) | (scores[:, absorbed] == best))
        )
        between[kept] += between[absorbed]
        between[:, kept] = between[kept]
        sizes[kept] += sizes[absorbed]
        groups[groups == absorbed], remaining[absorbed] = kept, False
        scores[absorbed] = scores[:, absorbed] = -np.inf
        scores[kept] = scores[:, kept] = scores_of(kept)
        best = np.maximum(best, scores[kept])
        best[stale] = scores[stale].max(_GROUP)
        best[kept], best[absorbed] = scores[kept].max(), -np.inf
    return np.unique(groups, return_inverse=True)[1]


def _move_single_regions(shares: FloatArray, groups: IntArray) -> IntArray:
    """Move the one region that raises the modularity most, until none does. No group is emptied."""
    sizes, regions = shares.sum(DESTINATION), np.arange(len(shares))
    with_group = shares @ np.eye(int(groups.max()) + 1)[groups]
    for _ in range(20 * len(shares)):
        is_member = np.arange(with_group.shape[_GROUP]) == groups[:, None]
        size_of_others = np.bincount(groups, sizes) - sizes[:, None] * is_member
        excess = with_group - sizes[:, None] * size_of_others
        may_leave = np.bincount(groups)[groups, None] > 1
        gains = (excess - excess[regions, groups, None]) * may_leave
        region, group = np.unravel_index(int(gains.argmax()), gains.shape)
        if gains[region, group] < 1e-14:
            break
        with_group[:, groups[region]] -= shares[region]
        with_group[:, group] += shares[region]
        groups[region] = group
    return groups
