"""`multidemo example`."""

import shlex
from pathlib import Path

import click


@click.command("example")
@click.argument("name", required=False)
@click.argument(
    "folder", metavar="[DIR]", required=False, type=click.Path(file_okay=False, path_type=Path)
)
def command(name: str | None, folder: Path | None) -> None:
    """List the sample data, or copy one set.

    The set NAME is copied into DIR, by default a folder of its own name.

    \b
    Example:
      multidemo example us_1968 us
    """
    from multidemo.commands.example.run import copy_sample, samples
    from multidemo.display.terminal import Terminal, print_view
    from multidemo.display.text_table import Shown

    console = Terminal()
    if name is None:
        rows = [[sample.name, sample.about] for sample in samples()]
        hint = "Copy one with: multidemo example NAME DIR"
        print_view(
            console, Shown("Sample data", ["Name", "What it is"], [True, True], rows, None, hint)
        )
        return
    folder = folder or Path(name)
    sample = copy_sample(name, folder)
    console.say(f"Copied {name}", f"{sample.about}.", "bold")
    console.say(
        "Try", f"multidemo {sample.command.replace('DIR', shlex.quote(str(folder)))}", "bold"
    )
