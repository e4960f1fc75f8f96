"""The notes, warnings and errors of many runs, gathered so that each is said only once."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from multidemo.errors import DataError, MultidemoError
from multidemo.log import Log
from multidemo.phrases import plural
from multidemo.tables.partition.group_index import Group, describe_group, group_order
from multidemo.tables.partition.variant_order import Variants

_LABELS_AND_NUMBERS = re.compile(r'"[^"]*"|[-+]?\d[\d,.]*%?')
_MOST_WORDINGS = 3
_MOST_LISTED = 5
_MOST_NAMED = 12  # variants
_OTHER_ROWS = re.compile(r" \([\d,]+ more rows? like it\)")


@dataclass
class _SimilarMessages:
    """Messages that differ only in their quoted labels and their numbers."""

    variants: Variants | None
    texts: dict[str, tuple[list[Group], int]] = field(default_factory=dict)
    """The first few wordings, each with the first groups that gave it and the number that did."""
    others: int = 0
    """How many messages had yet another wording."""

    def add(self, text: str, group: Group) -> None:
        most = _MOST_NAMED if self.variants else _MOST_WORDINGS
        if text in self.texts or len(self.texts) < most:
            first, count = self.texts.get(text, ([], 0))
            self.texts[text] = [*first, group][:most], count + 1
        else:
            self.others += 1

    def lines(self, runs: int) -> list[str]:
        """A line for each wording. It names a group, unless all the `runs` gave that wording."""
        lines = []
        wordings, variants = list(self.texts.items()), self.variants
        if variants:
            wordings.sort(key=lambda each: min(map(variants.order, each[1][0])))
        for text, (first, count) in wordings:
            lines.append(text if count == runs else f"For {_named(first, count, variants)}: {text}")
        if self.others:
            lines[-1] += f" The like holds for {plural(self.others, 'other')}."
        return lines


@dataclass
class GroupMessages:
    """The messages and failures of the groups, or the draws, that have been run so far."""

    variants: Variants | None = None
    done: int = 0
    """How many runs have succeeded."""
    failures: list[tuple[Group, MultidemoError]] = field(default_factory=list)
    _problems: list[tuple[Group, MultidemoError]] = field(default_factory=list)
    _notes: dict[str, _SimilarMessages] = field(default_factory=dict)
    _warnings: dict[str, _SimilarMessages] = field(default_factory=dict)

    def add(self, group: Group, log: Log) -> None:
        """Count a run that succeeded, and take in its messages."""
        self.done += 1
        for texts, similar in ((log.notes, self._notes), (log.warnings, self._warnings)):
            for text in texts:
                form = _LABELS_AND_NUMBERS.sub("", text)
                similar.setdefault(form, _SimilarMessages(self.variants)).add(text, group)
        self._problems += [(group, problem) for problem in log.problems]

    def fail(self, group: Group, error: MultidemoError) -> None:
        self.failures.append((group, error))

    def add_to(self, log: Log) -> None:
        """Put the gathered messages in a log. Each failure becomes one of its problems."""
        for similar, say in ((self._notes, log.note), (self._warnings, log.warn)):
            for messages in similar.values():
                for line in messages.lines(self.done):
                    say(line)
        failures = sorted(self.failures, key=lambda failure: group_order(failure[0]))
        log.problems += self._with_groups([*failures, *self._problems])

    def total_failure(self) -> MultidemoError:
        """The error for a batch in which every run failed. An error common to all is given once."""
        first = self.failures[0][1]
        is_common = len({_fault(error) for _, error in self.failures}) == 1
        if is_common and (len(self.failures) > 1 or self.variants):
            return first
        errors = self._with_groups(self.failures)
        listed = [str(error) for error in errors[:_MOST_LISTED]]
        if (others := len(errors) - len(listed)) > 0:
            listed.append(f"The other {others:,} failed too.")
        return type(first)("\n".join(listed))

    def _with_groups(self, errors: Sequence[tuple[Group, MultidemoError]]) -> list[DataError]:
        """The errors with their groups named. Variants that fail alike share one."""
        variants, alike = self.variants, defaultdict(list)
        ordered = sorted(errors, key=lambda each: variants.order(each[0])) if variants else errors
        for at, (group, error) in enumerate(ordered):
            key = (*variants.others(group).values(), _fault(error)) if variants else at
            alike[key].append((group, error))
        named = []
        for same in alike.values():
            who, error = _named([group for group, _ in same], len(same), variants), same[0][1]
            named.append(DataError(f"For {who}: {error.cause}", error.way_out))
        return named


def _fault(error: MultidemoError) -> str:
    """An error's text without its count of like rows, in which variants may differ."""
    return _OTHER_ROWS.sub("", str(error))


def _named(first: Sequence[Group], count: int, variants: Variants | None) -> str:
    """Words for `count` groups, of which these are the first."""
    if variants and count == len(first) and (words := variants.describe(first)):
        return words
    return describe_group(first[0]) + (f" and {count - 1:,} more" if count > 1 else "")
