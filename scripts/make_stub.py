"""Write `multidemo/__init__.pyi`, from which editors complete and explain the keywords.

The functions are built when the program runs, so an editor cannot see them in the source.
`make stub` runs this script. Run it after a change to a command's options.
"""

import inspect
import textwrap
from pathlib import Path

import multidemo
from multidemo.api.functions import FUNCTIONS

STUB = Path(multidemo.__file__).with_suffix(".pyi")

_HEAD = """\
# Written by `make stub` from the declarations of the commands. Do not edit it by hand.

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Literal

from multidemo.errors import DataError as DataError
from multidemo.errors import MultidemoError as MultidemoError
from multidemo.errors import MultidemoWarning as MultidemoWarning
from multidemo.errors import NoSolutionError as NoSolutionError
from multidemo.errors import OutputError as OutputError
from multidemo.errors import UsageError as UsageError
from multidemo.options.declare import Location, Source, Texts
from multidemo.results.result import Result as Result
from multidemo.version import __version__ as __version__
"""


def definition(name: str) -> str:
    function = getattr(multidemo, name)
    signature = inspect.signature(function)
    parameters = []
    for each in signature.parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*" not in parameters:
            parameters.append("*")
        parameters.append(f"{each.name}: {each.annotation} = {each.default!r}")
    docstring = textwrap.indent(f'"""{function.__doc__}\n"""', " " * 4)
    head = f"def {name}({', '.join(parameters)},) -> {signature.return_annotation}:"
    return f"\n{head}\n{docstring}\n"


def stub() -> str:
    return _HEAD + "".join(map(definition, FUNCTIONS))


if __name__ == "__main__":
    STUB.write_text(stub(), encoding="utf-8")
