"""The notes, warnings and errors of many runs, gathered so that each is said only once."""

import re
from dataclasses import dataclass, field

from multidemo.errors import DataError, MultidemoError
from multidemo.log import Log
from multidemo.phrases import plural
from multidemo.tables.partition.group_index import Group, describe_group, group_order

_LABELS_AND_NUMBERS = re.compile(r'"[^"]*"|[-+]?\d[\d,.]*%?')
_MOST_WORDINGS = 3
_MOST_LISTED = 5


@dataclass
class _SimilarMessages:
    """Messages that differ only in their quoted labels and their numbers."""

    texts: dict[str, tuple[Group, int]] = field(default_factory=dict)
    """The first few wordings, each with the first group that gave it and the number that did."""
    others: int = 0
    """How many messages had yet another wording."""

    def add(self, text: str, group: Group) -> None:
        if text in self.texts or len(self.texts) < _MOST_WORDINGS:
            first, count = self.texts.get(text, (group, 0))
            self.texts[text] = first, count + 1
        else:
            self.others += 1

    def lines(self, runs: int) -> list[str]:
        """A line for each wording. It names a group, unless all the `runs` gave that wording."""
        lines = []
        for text, (first, count) in self.texts.items():
            more = f" and {count - 1:,} more" if count > 1 else ""
            lines.append(text if count == runs else f"For {describe_group(first)}{more}: {text}")
        if self.others:
            lines[-1] += f" The like holds for {plural(self.others, 'other')}."
        return lines


@dataclass
class GroupMessages:
    """The messages and failures of the groups, or the draws, that have been run so far."""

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
                similar.setdefault(_LABELS_AND_NUMBERS.sub("", text), _SimilarMessages()).add(
                    text, group
                )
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
        log.problems += [_with_group(group, error) for group, error in (*failures, *self._problems)]

    def total_failure(self) -> MultidemoError:
        """The error for a batch in which every run failed. An error common to all is given once."""
        first = self.failures[0][1]
        if len(self.failures) > 1 and all(str(error) == str(first) for _, error in self.failures):
            return first
        listed = [str(_with_group(*failure)) for failure in self.failures[:_MOST_LISTED]]
        if (others := len(self.failures) - len(listed)) > 0:
            listed.append(f"The other {others:,} failed too.")
        return type(first)("\n".join(listed))


def _with_group(group: Group, error: MultidemoError) -> DataError:
    return DataError(f"For {describe_group(group)}: {error.cause}", error.way_out)
