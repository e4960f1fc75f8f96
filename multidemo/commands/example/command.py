"""The declaration of `multidemo example`."""

from multidemo.command import Utility
from multidemo.commands.example.options import ExampleOptions


def _in_terminal(options: ExampleOptions) -> None:
    from multidemo.commands.example.run import list_or_copy

    list_or_copy(options)


EXAMPLE = Utility(
    name="example",
    options=ExampleOptions,
    help="""List the sample data, or copy one set.

    The set NAME is copied into DIR, by default a folder of its own name.
    """,
    example="multidemo example us_1968 us",
    in_terminal=_in_terminal,
)
