"""The docstring of a command's Python function, written from the command's declaration."""

import inspect
import re
import shlex
import textwrap
from collections.abc import Iterable, Iterator
from typing import Any

from multidemo.command import Analysis, Command
from multidemo.options.declare import Option, flag_name, in_group_order
from multidemo.phrases import listing

_WIDTH = 88
_TAKES = {
    "flag": "True or False",
    "integer": "a whole number",
    "number": "a number",
    "source": "a path or a DataFrame",
    "tables": "a path, a dictionary of tables by name, or a result of `check` or `aggregate`",
    "path": "a path",
}
_RETURNS_RESULT = (
    "Returns a Result, which gives each table as a DataFrame by its name. Its `notes` list the "
    "assumptions that were made. A function never prints a summary, so `quiet` is not needed. "
    "Nothing is written unless a keyword such as `output` or `plot` asks for it."
)
_RETURNS_PATH = "Returns the path of the file that it wrote."


def docstring(function: str, command: Command[Any]) -> str:
    """The command's help, a line for each parameter, and the command's example as a call."""
    help = _in_python_words(inspect.cleandoc(command.help), command)
    returns = _RETURNS_RESULT if isinstance(command, Analysis) else _RETURNS_PATH
    paragraphs = [textwrap.fill(text, _WIDTH) for text in (*help.split("\n\n"), returns)]
    declared = list(command.options.declared())
    for group in in_group_order(option.group for _, option, _ in declared):
        lines = [
            textwrap.fill(
                f"{name}: {_explanation(option, default, command)}",
                _WIDTH,
                initial_indent=" " * 4,
                subsequent_indent=" " * 8,
                break_on_hyphens=False,
            )
            for name, option, default in declared
            if option.group == group
        ]
        paragraphs.append("\n".join([f"{group}:", *lines]))
    example = textwrap.indent("\n".join(_example(function, command)), " " * 4)
    return "\n\n".join([*paragraphs, f"Example:\n{example}"])


def _explanation(option: Option, default: object, command: Command[Any]) -> str:
    text = f"{_in_python_words(option.help, command)} Takes {_values_taken(option)}."
    if default in (None, ()) or option.kind == "flag":
        return text
    return (
        f'{text} Default: "{default}".'
        if isinstance(default, str)
        else f"{text} Default: {default}."
    )


def _values_taken(option: Option) -> str:
    """Such as 'a whole number, K', where the option's help speaks of K groups."""
    form = option.metavar or ""
    if option.choices:
        one = listing((f'"{choice}"' for choice in option.choices), "or", most=20)
    elif option.kind in _TAKES:
        is_mentioned = form and re.search(rf"\b{form}\b", option.help)
        one = _TAKES[option.kind] + (f", {form}" if is_mentioned and len(form) == 1 else "")
    else:
        one = f'text of the form "{form}"' if re.search(r"[^A-Z]", form) else "text"
    if option.repeatable and "=" in form:
        return f"{one}, a list of those, or a dictionary with what precedes each = as its key"
    if option.repeatable:
        return f"{one}, or a list of those"
    if option.kind == "list":
        other = "a dictionary" if "=" in form else "a list of the parts between its commas"
        return f"{one}, or {other}"
    return f"{one}, or a pair of numbers" if form == "FROM:TO" else one


def _in_python_words(text: str, command: Command[Any]) -> str:
    """The text with each flag and argument as its keyword: --at-age becomes `at_age`."""
    keywords = dict(_spellings(command))
    word = r"(?<![\w=-])(?:--?[a-z][a-z-]*|[A-Z]+\b(?!\.\w))"
    return re.sub(word, lambda m: f"`{keywords[m[0]]}`" if m[0] in keywords else m[0], text)


def _spellings(command: Command[Any]) -> Iterator[tuple[str, str]]:
    """Each way in which the command line writes an option, and the option's keyword."""
    for name, option, _ in command.options.declared():
        if option.positional:
            yield option.metavar or name.upper(), name
        else:
            yield from ((flag, name) for flag in (flag_name(name), option.short) if flag)


def _example(function: str, command: Command[Any]) -> Iterator[str]:
    """The example's last line as a call. The lines before it only prepare its input."""
    *before, last = command.example.replace("\\\n", " ").strip().splitlines()
    if before:
        yield "# First, in a terminal:"
        yield from (f"#   {line.strip()}" for line in before)
    arguments = list(_arguments(shlex.split(last)[1 + len(command.name.split()) :], command))
    call = f"{'result' if isinstance(command, Analysis) else 'path'} = multidemo.{function}("
    if len(line := f"{call}{', '.join(arguments)})") <= _WIDTH - 4:
        yield line
    else:
        yield from (call, *(f"    {argument}," for argument in arguments), ")")


def _arguments(words: Iterable[str], command: Command[Any]) -> Iterator[str]:
    """The words of a command line as a call's arguments: `--to 1998` becomes `to=1998`."""
    options = {name: option for name, option, _ in command.options.declared()}
    flags = {flag: name for flag, name in _spellings(command) if flag.startswith("-")}
    values: dict[str, list[str]] = {}
    words = iter(words)
    for word in words:
        if word not in flags:
            yield f'"{word}"'
            continue
        kind = options[flags[word]].kind
        text = "True" if kind == "flag" else next(words)
        is_text = kind not in ("flag", "integer", "number")
        values.setdefault(flags[word], []).append(f'"{text}"' if is_text else text)
    for name, given in values.items():
        yield f"{name}={given[0]}" if len(given) == 1 else f"{name}=[{', '.join(given)}]"
