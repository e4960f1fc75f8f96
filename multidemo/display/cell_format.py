"""Users' labels and numbers as text that is safe to show."""

import re
from typing import Any

# Control characters, and the marks that reverse the direction of what follows.
_UNSAFE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def visible(text: object) -> str:
    """The text with each control character spelt out, so that none reaches a terminal."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def formatted(value: Any, form: str) -> str:
    """One cell of a summary. A value that does not apply is blank, and zero has no minus sign."""
    if value is None or value != value:
        return ""
    text = form.format(value)
    if not isinstance(value, str) and re.fullmatch(r"-[0.,]+%?", text):
        text = ("+" if "+" in form else "") + text[1:]
    return visible(text)
