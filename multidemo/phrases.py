"""Phrases that messages share."""

import difflib
import re
import shlex
import sys
from collections.abc import Iterable

_LONGEST_QUOTE = 60


def quote(text: object) -> str:
    """A user's label in quotation marks, shortened if it would swamp a message."""
    label = str(text)
    return f'"{label}"' if len(label) <= _LONGEST_QUOTE else f'"{label[:_LONGEST_QUOTE]}…"'


def listing(items: Iterable[object], last: str = "and", most: int = 6) -> str:
    """The items as 'A, B and C'. A list of more than `most` ends in 'and 12 more'."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} {last} {words[-1]}"


def quoted(items: Iterable[object], last: str = "and", most: int = 6) -> str:
    return listing(map(quote, items), last, most)


def plural(count: int, noun: str, nouns: str = "") -> str:
    return f"{count:,} {noun if count == 1 else nouns or noun + 's'}"


def sentence_case(words: str) -> str:
    """The words with a capital at their start. Unlike `str.capitalize`, it lowers no others."""
    return words[:1].upper() + words[1:]


def number(value: float) -> str:
    """A figure inside a sentence: whole if large, else to four significant digits."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """'Did you mean "North"? ', or nothing where no known word is close."""
    by_lower = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower()[:_LONGEST_QUOTE], by_lower, n=1, cutoff=0.7)
    return f"Did you mean {quote(by_lower[close[0]])}? " if close else ""


def shell_word(word: str) -> str:
    """A word of a command, quoted if need be so that it can be pasted into this platform's shell.

    Windows's Command Prompt knows only double quotation marks, which PowerShell takes too.
    """
    if sys.platform != "win32":
        return shlex.quote(word)
    if re.fullmatch(r"[\w+=:./\\-]+", word):
        return word
    return '"' + re.sub(r'(\\*)("|$)', lambda found: 2 * found[1] + 2 * found[2], word) + '"'


def where_is(column: str, labels: Iterable[object], *, for_shell: bool = True) -> str:
    """The option that keeps these labels, ready to paste into a shell, or else its value alone."""
    values = ",".join(str(label).replace(",", r"\,") for label in labels)
    return f"--where {shell_word(f'{column}={values}')}" if for_shell else f"{column}={values}"


def where_not(column: str, labels: Iterable[object], *, for_shell: bool = True) -> str:
    """The option that drops these labels."""
    return where_is(f"{column}!", labels, for_shell=for_shell)
