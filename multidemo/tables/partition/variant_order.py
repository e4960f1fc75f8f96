"""The variants among the groups of a run, in the order in which the input lists them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

from multidemo.phrases import quoted
from multidemo.schema.spec import VARIANT
from multidemo.tables.partition.group_index import Group, GroupIndex, describe_group, group_order
from multidemo.tables.read.variants import variant_column


@dataclass(frozen=True)
class Variants:
    """The column of `--by` that holds variants. Summaries and messages keep to its order."""

    column: str
    labels: Sequence[str]
    _: KW_ONLY
    is_implied: bool
    """Whether the scenario alone asked for the column, and no option did."""

    @classmethod
    def of(
        cls, groups: Sequence[Group], indexes: Sequence[GroupIndex], *, is_implied: bool
    ) -> Variants | None:
        """The groups' variants, if they have any. The scenario's order goes before any other's."""
        if (column := variant_column(groups[0])) is None:
            return None
        ranked = sorted(indexes, key=lambda index: VARIANT not in index.spec.blank_keys)
        listed = dict.fromkeys(label for each in ranked for label in each.labels.get(column, ()))
        run = {group[column] for group in groups}
        return cls(column, [label for label in listed if label in run], is_implied=is_implied)

    def others(self, group: Group) -> Group:
        """A group's labels in the other columns of `--by`."""
        return {name: label for name, label in group.items() if name != self.column}

    def order(self, group: Group) -> tuple[list[str], int]:
        """A key that sorts groups by their other labels, and then as the variants are listed."""
        return group_order(self.others(group)), self._positions[group[self.column]]

    def describe(self, groups: Sequence[Group]) -> str:
        """Words such as `variants "low" and "high"`, or none if the groups differ otherwise too."""
        others = self.others(groups[0])
        if len(groups) == 1 or any(self.others(group) != others for group in groups):
            return ""
        if others and len(groups) == len(self.labels):
            return describe_group(others)
        labels = [group[self.column] for group in sorted(groups, key=self.order)]
        words = f"variants {quoted(labels, most=12)}"
        return f"{describe_group(others)}, {words}" if others else words

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {label: at for at, label in enumerate(self.labels)}
