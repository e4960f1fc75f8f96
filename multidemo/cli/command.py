"""Commands from declared options, and what happens when one runs or fails."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

import click

from multidemo.errors import explained
from multidemo.options.declare import Option, Options, flag_name
from multidemo.options.running import RunOptions

_LAST_GROUPS = ("Chance and uncertainty", "Tables", "Model", "Reading", "Batches", "Output")
_TYPES: dict[str, Any] = {
    "integer": int,
    "number": float,
    "source": click.Path(),
    "path": click.Path(),
}


class Program(click.Group):
    """Lists its commands in their own order, and turns every failure into a message."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        with _messages(ctx):
            return super().invoke(ctx)


class GroupedCommand(click.Command):
    """Shows its options under the headings that they were declared with."""

    groups: dict[str, str]

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        own = dict.fromkeys(group for group in self.groups.values() if group not in _LAST_GROUPS)
        for group in (*own, *_LAST_GROUPS):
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


def analysis_command(name: str, declared: type[RunOptions], help: str) -> click.Command:
    """The command that runs the analysis `name`. Its parameters are the fields of `declared`."""
    return declared_command(name, declared, lambda **values: _run(name, declared(**values)), help)


def declared_command(
    name: str, declared: type[Options], callback: Callable[..., None], help: str
) -> click.Command:
    command = GroupedCommand(
        name.split()[-1],
        callback=callback,
        params=[_parameter(*each) for each in declared.declared()],
        help=help,
        no_args_is_help=True,
    )
    command.groups = {field: option.group for field, option, _ in declared.declared()}
    return command


def _parameter(name: str, option: Option, default: Any) -> click.Parameter:
    kind = click.Choice(option.choices) if option.choices else _TYPES.get(option.kind, str)
    if option.positional:
        return click.Argument([name], required=False, type=kind, metavar=option.metavar)
    names = [*filter(None, [option.short]), flag_name(name), name]
    if option.kind == "flag":
        return click.Option(names, is_flag=True, help=option.help)
    text = option.help + " Repeatable." * option.repeatable
    text += f" Default: {default}." if default not in (None, ()) else ""
    return click.Option(
        names,
        type=kind,
        multiple=option.repeatable,
        default=default,
        metavar=option.metavar,
        help=text,
    )


def _run(name: str, options: RunOptions) -> None:
    from multidemo.display.progress_bars import progress_bars
    from multidemo.display.terminal import Terminal, print_summary
    from multidemo.run import run_and_write

    piped = any(
        str(path) in ("-", "/dev/stdout")
        for path in (options.output, *options.side_outputs().values())
    )
    with progress_bars(not options.quiet and not (piped and sys.stdout.isatty())):
        result, written = run_and_write(name, options, browsed=False)
    errors = Terminal(stderr=True)
    if options.output is None and (options.table or options.format):
        result.log.warn(
            "--table and --format say what -o writes, and there is no -o. For the screen, add -o -."
        )
    if not options.quiet:
        print_summary(errors if piped else Terminal(), result, written)
    for warning in result.warnings:
        errors.say("Warning", warning, "bold yellow")
    for problem in result.log.problems:
        errors.say("Error", str(problem), "bold red")
    if result.log.problems:
        raise click.exceptions.Exit(1)


@contextlib.contextmanager
def _messages(ctx: click.Context) -> Iterator[None]:
    if threading.current_thread() is threading.main_thread():
        before = signal.signal(signal.SIGTERM, signal.default_int_handler)
        ctx.call_on_close(lambda: signal.signal(signal.SIGTERM, before))
    try:
        yield
    except (click.ClickException, click.exceptions.Exit, click.Abort):
        raise
    except KeyboardInterrupt:
        _fail("Interrupted. Earlier results are intact.", 130)
    except BrokenPipeError:
        # Python flushes again as it exits, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise click.exceptions.Exit(0) from None
    except Exception as error:
        failure = explained(error)
        _fail(str(failure), failure.exit_status)


def _fail(message: str, status: int) -> None:
    from multidemo.display.terminal import Terminal

    Terminal(stderr=True).say("Error", message, "bold red")
    raise click.exceptions.Exit(status)
