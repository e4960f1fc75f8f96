from itertools import combinations, product

import numpy as np
import pytest

from multidemo.engine.aggregation.cluster_regions import agglomerate, best_groups, modularity


def as_shares(flows):
    both = (flows + flows.T) * (1 - np.eye(len(flows)))
    return both / both.sum()


def random_flows(seed, size):
    return np.random.default_rng(seed).lognormal(0, 1.5, (size, size))


def partition(groups):
    return {frozenset(np.flatnonzero(groups == group).tolist()) for group in set(groups)}


def textbook_modularity(shares, groups):
    excess = shares - np.outer(shares.sum(1), shares.sum(0))
    members = np.eye(groups.max() + 1)[groups]
    return np.trace(members.T @ excess @ members)


def test_two_triangles_joined_by_one_link():
    links = np.zeros((6, 6))
    for pair in [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (3, 5), (4, 5)]:
        links[pair] = 1
    halves = np.repeat([0, 1], 3)
    assert modularity(as_shares(links), halves) == pytest.approx(6 / 7 - 1 / 2, abs=1e-15)
    assert modularity(as_shares(links), np.zeros(6, int)) == pytest.approx(0, abs=1e-15)
    assert partition(best_groups(links, 2)) == partition(halves)


@pytest.mark.parametrize("intramax", [True, False])
@pytest.mark.parametrize("seed", range(3))
def test_agglomeration_against_a_search_of_every_pair(seed, intramax):
    shares = as_shares(random_flows(seed, 12))

    def score(pair):
        first, second = map(list, pair)
        flow = shares[np.ix_(first, second)].sum()
        chance = shares[first].sum() * shares[second].sum()
        return flow / chance if intramax else flow - chance

    groups = {frozenset([region]) for region in range(12)}
    while len(groups) > 2:
        first, second = max(combinations(groups, 2), key=score)
        groups = groups - {first, second} | {first | second}
        assert partition(agglomerate(shares, len(groups), intramax=intramax)) == groups


@pytest.mark.parametrize("seed", range(6))
def test_no_single_move_improves_the_best_groups(seed):
    flows = random_flows(seed, 40)
    groups, shares = best_groups(flows, 4), as_shares(flows)
    assert set(groups) == {0, 1, 2, 3}
    reached = textbook_modularity(shares, groups)
    for region, group in product(range(40), range(4)):
        moved = np.where(np.arange(40) == region, group, groups)
        assert len(set(moved)) < 4 or textbook_modularity(shares, moved) < reached + 1e-13
