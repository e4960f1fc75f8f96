"""Every failure as one message and an exit status, with no traceback."""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Iterator
from typing import Any

import click

from multidemo.errors import explained


class Program(click.Group):
    """Lists its commands in their own order, and turns every failure into a message."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        with _messages(ctx):
            return super().invoke(ctx)


@contextlib.contextmanager
def _messages(ctx: click.Context) -> Iterator[None]:
    """Turn any failure inside into a message. A request to terminate counts as Ctrl-C."""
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
