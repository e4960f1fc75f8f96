"""What many runs have to say, each thing once."""

import re
from dataclasses import dataclass, field

from multidemo.errors import DataError, MultidemoError
from multidemo.log import Log
from multidemo.phrases import plural
from multidemo.tables.partition.group_index import Group, describe_group, group_order

_PARTICULARS = re.compile(r'"[^"]*"|[-+]?\d[\d,.]*%?')
_MOST_WORDINGS = 3
_MOST_LISTED = 5


@dataclass
class _Remark:
    """Texts that differ only in labels and figures: the first few, and who made each."""

    texts: dict[str, tuple[Group, int]] = field(default_factory=dict)
    others: int = 0

    def add(self, text: str, group: Group) -> None:
        if text in self.texts or len(self.texts) < _MOST_WORDINGS:
            first, count = self.texts.get(text, (group, 0))
            self.texts[text] = first, count + 1
        else:
            self.others += 1

    def lines(self, runs: int) -> list[str]:
        lines = [
            text
            if count == runs
            else f"For {describe_group(first)}{f' and {count - 1:,} more' * (count > 1)}: {text}"
            for text, (first, count) in self.texts.items()
        ]
        lines[-1] += f" The like holds for {plural(self.others, 'other')}." if self.others else ""
        return lines


@dataclass
class Tally:
    done: int = 0
    failures: list[tuple[Group, MultidemoError]] = field(default_factory=list)
    _problems: list[tuple[Group, MultidemoError]] = field(default_factory=list)
    _notes: dict[str, _Remark] = field(default_factory=dict)
    _warnings: dict[str, _Remark] = field(default_factory=dict)

    def add(self, group: Group, log: Log) -> None:
        self.done += 1
        for texts, remarks in ((log.notes, self._notes), (log.warnings, self._warnings)):
            for text in texts:
                remarks.setdefault(_PARTICULARS.sub("", text), _Remark()).add(text, group)
        self._problems += [(group, problem) for problem in log.problems]

    def fail(self, group: Group, error: MultidemoError) -> None:
        self.failures.append((group, error))

    def tell(self, log: Log) -> None:
        for remarks, say in ((self._notes, log.note), (self._warnings, log.warn)):
            for remark in remarks.values():
                for line in remark.lines(self.done):
                    say(line)
        failures = sorted(self.failures, key=lambda failure: group_order(failure[0]))
        log.problems += [_of(group, error) for group, error in (*failures, *self._problems)]

    def total_failure(self) -> MultidemoError:
        """The error for a batch in which nothing ran."""
        first = self.failures[0][1]
        if len(self.failures) > 1 and all(str(error) == str(first) for _, error in self.failures):
            return first
        listed = [str(_of(*failure)) for failure in self.failures[:_MOST_LISTED]]
        if (others := len(self.failures) - len(listed)) > 0:
            listed.append(f"The other {others:,} failed too.")
        return type(first)("\n".join(listed))


def _of(group: Group, error: MultidemoError) -> DataError:
    return DataError(f"For {describe_group(group)}: {error.cause}", error.way_out)
