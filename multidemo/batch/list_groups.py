"""Which groups the tables hold."""

from collections import defaultdict
from collections.abc import Sequence

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.phrases import listing
from multidemo.tables.partition.group_index import Group, Split, describe_group, group_order


def list_groups(splits: Sequence[Split], columns: Sequence[str], log: Log) -> list[Group]:
    """Tables with the same columns pool their groups; those with others are joined, or crossed."""
    dated = [s for s in splits if "year" in s.keys and s.spec.by_year == "own"]
    pooled: dict[tuple[str, ...], set[tuple[str, ...]]] = defaultdict(set)
    for split in splits:
        # The population lends its nearest year, and a blank in a scenario stands for all.
        names = [
            name
            for name in split.keys
            if (name != "year" or split.spec.by_year == "own" or not dated)
            and name not in split.spec.blank_keys
        ]
        places = [list(split.keys).index(name) for name in names]
        pooled[tuple(names)] |= {tuple(each[at] for at in places) for each in split.listed}
    pooled.pop((), None)
    groups: list[Group] = [{}]
    for own in sorted(pooled, key=len, reverse=True):
        groups = _joined(groups, [dict(zip(own, each, strict=True)) for each in pooled[own]], log)
    if dated:
        groups = _in_common_years(groups, dated, log)
    if not groups or set(groups[0]) != set(columns):
        raise DataError(
            f"{listing(split.source for split in splits)} have no {listing(columns)} in common.",
            "Check the spelling of the labels.",
        )
    return sorted(({name: group[name] for name in columns} for group in groups), key=group_order)


def _joined(groups: list[Group], others: list[Group], log: Log) -> list[Group]:
    """A group with no partner stays, if it is whole: it then fails with the table that lacks it."""
    if not groups or not others:
        return groups
    shared = [name for name in others[0] if name in groups[0]]
    partners: dict[tuple[str, ...], list[Group]] = defaultdict(list)
    for other in others:
        partners[tuple(other[name] for name in shared)].append(other)
    own = [tuple(group[name] for name in shared) for group in groups]
    adds = len(shared) < len(others[0])
    if lost := sorted(set(partners) - set(own) | (set(own) - set(partners) if adds else set())):
        named = (describe_group(dict(zip(shared, labels, strict=True))) for labels in lost)
        log.warn(f"Not run, as only some of the tables have it: {listing(named)}.")
    if not adds:
        return groups
    return [{**a, **b} for a, key in zip(groups, own, strict=True) for b in partners.get(key, ())]


def _in_common_years(groups: list[Group], dated: Sequence[Split], log: Log) -> list[Group]:
    """Series seldom start and end together, so a year that one lacks is no fault.

    One between two that are run is more likely an oversight.
    """
    years = [{each[list(split.keys).index("year")] for each in split.listed} for split in dated]
    common = set.intersection(*years)
    if others := sorted(set.union(*years) - common):
        lacking = [s.source for s, own in zip(dated, years, strict=True) if set(others) - own]
        say = (
            log.warn if common and any(min(common) < y < max(common) for y in others) else log.note
        )
        say(f"Not run, for lack of rows in {listing(lacking, 'or')}: {listing(others)}.")
    return [group for group in groups if group["year"] in common]
