"""Progress and warnings on standard error, results on standard output or in a file."""

import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, TYPE_CHECKING, TypeVar

from recognizer.files.atomic import atomic_text
from recognizer.progress import Reporter, some

if TYPE_CHECKING:
    from recognizer.features.speakers import Skipped

T = TypeVar("T")
_SECONDS_BETWEEN_LOG_LINES = 10.0


class Console(Reporter):
    """Draws a bar on a terminal, and writes a line now and then to a log."""

    def note(self, message: str) -> None:
        print(message, file=sys.stderr, flush=True)

    def warn(self, message: str) -> None:
        self.note(f"warning: {message}")

    def track(self, items: Iterable[T], label: str, total: int) -> Iterator[T]:
        if sys.stderr.isatty():
            from rich.console import Console as Terminal
            from rich.progress import Progress

            with Progress(console=Terminal(stderr=True), transient=True, redirect_stdout=False) as bar:
                yield from bar.track(items, total=total, description=label)
            return
        last = time.monotonic()
        for done, item in enumerate(items, 1):
            yield item
            if time.monotonic() - last > _SECONDS_BETWEEN_LOG_LINES:
                self.note(f"{label}: {done}/{total}")
                last = time.monotonic()

    @contextmanager
    def status_line(self) -> Iterator[Callable[[str], None]]:
        """Yields a function that shows a text in place of the last one, on a terminal only."""

        def show(text: str) -> None:
            if sys.stderr.isatty():
                room = shutil.get_terminal_size().columns - 1
                print(f"\r\x1b[K{text[-room:]}", end="", file=sys.stderr, flush=True)

        try:
            yield show
        finally:
            show("")


console = Console()


@contextmanager
def results(path: Path | None) -> Iterator[IO[str]]:
    """Opens the file named by `-o`, which appears only when whole, or else standard output."""
    if path is None or str(path) == "-":
        yield sys.stdout
    else:
        with atomic_text(path) as stream:
            yield stream


def finish(done: str, skipped: "Sequence[Skipped]", listed: bool = False) -> None:
    """Sums up work on a corpus, and exits with status 1 if any of it was skipped."""
    for each in () if listed else skipped:
        console.warn(f"skipped {each.id}: {each.reason}")
    console.note(
        f"{done}; skipped {len(skipped)}: {some([s.id for s in skipped])}" if skipped else f"{done}."
    )
    if skipped:
        sys.exit(1)


def announce_compiling() -> None:
    """Has numba's first compilation, if there is one, explain the wait."""
    from numba.core import event

    class Listener(event.Listener):
        said = False

        def on_start(self, _: event.Event) -> None:
            if not self.said:
                self.said = True
                console.note("Compiling segrec's numerical kernels for this CPU; later runs will reuse them")

        def on_end(self, _: event.Event) -> None:
            pass

    event.register("numba:compile", Listener())
