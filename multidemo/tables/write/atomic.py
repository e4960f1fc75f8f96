"""Write files so that they appear complete or not at all."""

import contextlib
import os
import shutil
import signal
import socket
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from multidemo.errors import OutputError

_PREFIX = ".multidemo-"


class StagingFolder:
    """A hidden folder in which files are written, before they are moved into `folder` together.

    `written` lists those files. `stale` lists the files in `folder` that are then to be removed.
    """

    def __init__(self, folder: Path, hidden: Path) -> None:
        self.folder = folder
        self.hidden = hidden
        self.written: list[str] = []
        self.stale: list[str] = []

    @contextlib.contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        with (self.hidden / name).open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        self.written.append(name)

    def adopt(self, name: str, finished: Path) -> None:
        """Move in a file that has already been written elsewhere."""
        shutil.move(finished, self.hidden / name)
        with (self.hidden / name).open("ab") as stream:
            os.fsync(stream.fileno())
        self.written.append(name)

    def publish(self) -> None:
        """Move the files into the folder, in the order in which they were written.

        So if the last one is there, which is usually `run.json`, the others are too.
        """
        if not self.folder.exists():
            self.folder.parent.mkdir(parents=True, exist_ok=True)
            with contextlib.suppress(OSError):  # another run may have just made the folder
                self.hidden.rename(self.folder)
                return
        for name in self.written:
            if (self.folder / name).is_dir():
                raise OutputError(
                    f"{self.folder / name} is a folder.", "Move it, or write elsewhere."
                )
        for name in self.stale:
            (self.folder / name).unlink(missing_ok=True)
        for name in self.written:
            with contextlib.suppress(OSError):
                shutil.copymode(self.folder / name, self.hidden / name)
            (self.hidden / name).replace(self.folder / name)


@contextlib.contextmanager
def staged(folder: Path) -> Iterator[StagingFolder]:
    """A staging folder that is published if the block succeeds, and leaves no trace otherwise."""
    with writing_in(folder):
        home = next(place for place in (folder, *folder.absolute().parents) if place.exists())
        _remove_leftovers(home)
        with tempfile.TemporaryDirectory(prefix=f"{_owner()}{os.getpid()}-", dir=home) as scratch:
            stage = StagingFolder(folder, Path(scratch) / "stage")
            stage.hidden.mkdir()
            yield stage
            with _uninterrupted():
                stage.publish()


@contextlib.contextmanager
def writing_in(folder: Path) -> Iterator[None]:
    """Turn an operating system's error within the block into one that names the folder."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputError(
            f"Cannot write in {folder}: {error.strerror or error}. Earlier results are intact.",
            "Free some space, check the path and its permissions, or write elsewhere.",
        ) from None


def _owner() -> str:
    """How the names of this machine's staging folders start. The process's number follows."""
    return f"{_PREFIX}{socket.gethostname().replace('-', '_')}-"


def _remove_leftovers(folder: Path) -> None:
    """Remove what killed runs on this machine left behind."""
    if os.name != "posix":
        return
    for leftover in folder.glob(f"{_owner()}*"):
        try:
            os.kill(int(leftover.name.removeprefix(_owner()).partition("-")[0]), 0)
        except ProcessLookupError:
            shutil.rmtree(leftover, ignore_errors=True)
        except (OSError, ValueError, OverflowError):
            continue


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and SIGTERM until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: caught.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
        if signal.getsignal(number) is not None
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    if caught:
        signal.raise_signal(caught[0])
