"""What the forecasts from many origins had to say, each thing said once."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from multidemo.log import Log
from multidemo.phrases import listing

_NUMBER = re.compile(r"\d+(?:[,.]\d+)*")
_QUOTED = re.compile(r'("[^"]*")')


@dataclass
class OriginLog(Log):
    """The log of one origin. It keeps each text apart from its example."""

    note_examples: dict[str, str] = field(default_factory=dict)
    warning_examples: dict[str, str] = field(default_factory=dict)

    def note(self, text: str, example: str = "") -> None:
        self.note_examples.setdefault(text, example)
        super().note(text, example)

    def warn(self, text: str, example: str = "") -> None:
        self.warning_examples.setdefault(text, example)
        super().warn(text, example)


def pass_on(logs: Mapping[int, OriginLog], log: Log) -> None:
    """Add the notes and warnings of each origin's log to that of the run."""
    for text, example in _once({origin: own.note_examples for origin, own in logs.items()}):
        log.note(text, example)
    for text, example in _once({origin: own.warning_examples for origin, own in logs.items()}):
        log.warn(text, example)
    for own in logs.values():
        log.advised |= own.advised


def of_origins(origins: Sequence[int]) -> str:
    """Words such as "origin 2001" or "origins 2001 and 2006"."""
    return f"origin{'s' if len(origins) > 1 else ''} {listing(origins, most=4)}"


def _once(texts: Mapping[int, Mapping[str, str]]) -> Iterator[tuple[str, str]]:
    """Each text once, with its latest example. One that not all the origins have names its own.

    Texts that differ only in their numbers, such as the years of a trend, count as one. They are
    given as the latest origin has them.
    """
    alike: dict[str, dict[int, list[str]]] = {}
    for origin, own in texts.items():
        for text in own:
            alike.setdefault(_without_numbers(text), {}).setdefault(origin, []).append(text)
    for by_origin in alike.values():
        latest = max(by_origin)
        for text in by_origin[latest]:
            having = [origin for origin, own in by_origin.items() if text in own]
            if len(having) == len(texts):
                lead = ""
            elif len(having) == len(by_origin):
                lead = f"From {of_origins(having)}: "
            else:
                lead = f"From origin {latest}, for example: "
            yield lead + text, texts[latest][text]


def _without_numbers(text: str) -> str:
    """A text without its numbers, except those in a quoted label such as "District 9"."""
    parts = _QUOTED.split(text)
    return "".join(part if at % 2 else _NUMBER.sub("#", part) for at, part in enumerate(parts))
