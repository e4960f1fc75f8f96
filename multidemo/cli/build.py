"""Click commands, built from the declarations of commands and their options."""

import inspect
import textwrap
from functools import partial
from typing import Any

import click

from multidemo.cli.failures import Program
from multidemo.cli.run_analysis import run_analysis
from multidemo.command import Analysis, CommandGroup, Utility
from multidemo.options.declare import Option, flag_name, in_group_order

_TYPES: dict[str, Any] = {
    "integer": int,
    "number": float,
    "source": click.Path(),
    "tables": click.Path(),
    "path": click.Path(),
    "folder": click.Path(file_okay=False),
}


class GroupedCommand(click.Command):
    """Shows its options under the headings that they were declared with."""

    groups: dict[str, str]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for group in in_group_order([*self.groups.values(), "Output"]):
            records = [
                record
                for parameter in self.get_params(ctx)
                if self.groups.get(parameter.name or "", "Output") == group
                and isinstance(parameter, click.Option)
                and (record := parameter.get_help_record(ctx))
            ]
            if records:
                with formatter.section(group):
                    formatter.write_dl(records, col_max=24)


def build_command(declared: Analysis[Any] | Utility[Any] | CommandGroup) -> click.Command:
    """The click command of a declaration. Its parameters are the fields of the options class."""
    name, text = declared.name.split()[-1], help_text(declared.help, declared.example)
    if isinstance(declared, CommandGroup):
        return Program(name, commands=list(map(build_command, declared.commands)), help=text)
    run = declared.in_terminal if isinstance(declared, Utility) else partial(run_analysis, declared)
    options = list(declared.options.declared())
    # A command with no flags, such as `example`, has no headings to show, and can be run bare.
    has_flags = not all(option.positional for _, option, _ in options)
    command = (GroupedCommand if has_flags else click.Command)(
        name,
        callback=lambda **values: run(declared.options(**values)),
        params=[_parameter(*each) for each in options],
        help=text,
        no_args_is_help=has_flags,
    )
    if isinstance(command, GroupedCommand):
        command.groups = {field: option.group for field, option, _ in options}
    return command


def help_text(help: str, example: str) -> str:
    """The help, and then its example in a paragraph that click does not wrap."""
    lines = textwrap.indent(textwrap.dedent(example).strip(), "  ")
    return f"{inspect.cleandoc(help)}\n\n\b\nExample:\n{lines}"


def _parameter(name: str, option: Option, default: Any) -> click.Parameter:
    kind = click.Choice(option.choices) if option.choices else _TYPES.get(option.kind, str)
    if option.positional:
        return click.Argument([name], required=False, type=kind, metavar=option.metavar)
    names = [*filter(None, [option.short]), flag_name(name), name]
    if option.kind == "flag":
        return click.Option(names, is_flag=True, help=option.help)
    text = option.help + (" Repeatable." if option.repeatable else "")
    text += f" Default: {default}." if default not in (None, ()) else ""
    return click.Option(
        names,
        type=kind,
        multiple=option.repeatable,
        default=default,
        metavar=option.metavar,
        help=text,
    )
