"""Which groups there are to run, given the groups that each input table has."""

from collections import defaultdict
from collections.abc import Sequence

from multidemo.errors import DataError
from multidemo.log import Log
from multidemo.phrases import listing
from multidemo.tables.partition.group_index import Group, GroupIndex, describe_group, group_order


def list_groups(indexes: Sequence[GroupIndex], columns: Sequence[str], log: Log) -> list[Group]:
    """Every combination of labels in the `columns` that is to be run, in order.

    Tables that have the same columns pool their groups: a scenario in either table is run. Tables
    that have different columns are joined on those that they share. If they share none, they are
    crossed: 3 variants of fertility and 2 of mortality make 6 groups.
    """
    dated = [s for s in indexes if "year" in s.keys and s.spec.by_year == "own"]
    pooled: dict[tuple[str, ...], set[tuple[str, ...]]] = defaultdict(set)
    for index in indexes:
        # Two kinds of column do not define groups. One is the year of a table from which a group
        # takes the nearest year, as of the population. The other is a scenario's region or sex.
        names = [
            name
            for name in index.defining
            if name != "year" or index.spec.by_year == "own" or not dated
        ]
        positions = [list(index.keys).index(name) for name in names]
        pooled[tuple(names)] |= {tuple(each[at] for at in positions) for each in index.selected}
    pooled.pop((), None)
    groups: list[Group] = [{}]
    for own in sorted(pooled, key=len, reverse=True):
        groups = _joined(groups, [dict(zip(own, each, strict=True)) for each in pooled[own]], log)
    if dated:
        groups = _in_common_years(groups, dated, log)
    if not groups or set(groups[0]) != set(columns):
        raise DataError(
            f"{listing(index.source for index in indexes)} have no {listing(columns)} in common.",
            "Check the spelling of the labels.",
        )
    return sorted(({name: group[name] for name in columns} for group in groups), key=group_order)


def _joined(groups: list[Group], others: list[Group], log: Log) -> list[Group]:
    """Join two lists of groups on the columns that they share, and warn of those that are lost.

    If `others` adds no column, every group is kept. One that `others` lacks then fails when it is
    run, with an error that names the table.
    """
    if not groups or not others:
        return groups
    shared = [name for name in others[0] if name in groups[0]]
    partners: dict[tuple[str, ...], list[Group]] = defaultdict(list)
    for other in others:
        partners[tuple(other[name] for name in shared)].append(other)
    own = [tuple(group[name] for name in shared) for group in groups]
    adds_columns = len(shared) < len(others[0])
    unmatched = set(partners) - set(own)
    if adds_columns:
        unmatched |= set(own) - set(partners)
    if unmatched:
        named = (
            describe_group(dict(zip(shared, labels, strict=True))) for labels in sorted(unmatched)
        )
        log.warn(f"Not run, as only some of the tables have it: {listing(named)}.")
    if not adds_columns:
        return groups
    return [{**a, **b} for a, key in zip(groups, own, strict=True) for b in partners.get(key, ())]


def _in_common_years(groups: list[Group], dated: Sequence[GroupIndex], log: Log) -> list[Group]:
    """Keep the groups of those years that every table by year has.

    Time series seldom start and end together, so a year that is lost at either end gets only a
    note. A year that is lost in the middle is more likely an oversight, and gets a warning.
    """
    years = [{each[list(index.keys).index("year")] for each in index.selected} for index in dated]
    common = set.intersection(*years)
    if others := sorted(set.union(*years) - common):
        lacking = [s.source for s, own in zip(dated, years, strict=True) if set(others) - own]
        is_gap = common and any(min(common) < year < max(common) for year in others)
        say = log.warn if is_gap else log.note
        say(f"Not run, for lack of rows in {listing(lacking, 'or')}: {listing(others)}.")
    return [group for group in groups if group["year"] in common]
