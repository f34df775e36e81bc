"""How long work reports on itself. The library is quiet unless it is given a `Reporter` that prints."""

import logging
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from recognizer.errors import InputWarning

__all__ = ["Reporter"]

T = TypeVar("T")
_log = logging.getLogger("segrec")
_MINUTES_BETWEEN_NOTES = 10  # of audio


class Reporter:
    """Sends notes and warnings to the `segrec` logger and shows no progress. Subclass it to show more."""

    def note(self, message: str) -> None:
        _log.info(message)

    def warn(self, message: str) -> None:
        _log.warning(message)

    def track(self, items: Iterable[T], label: str, total: int) -> Iterator[T]:
        """Yields `items`, of which there are `total`, as the steps of the job called `label`."""
        yield from items


class Silent(Reporter):
    def note(self, message: str) -> None:
        pass

    warn = note


class InputWarnings(Reporter):
    """For what is read where no reporter is at hand. Python and the command line both show these once."""

    def warn(self, message: str) -> None:
        warnings.warn(message, InputWarning, stacklevel=1)

    note = warn


def note_minutes(reporter: Reporter, done: str, before: float, now: float) -> None:
    """Says now and then how much of a long recording is `done`, as that grows by some seconds to `now`."""
    step = 60 * _MINUTES_BETWEEN_NOTES
    if now // step > before // step:
        reporter.note(f"{done} {now // 60:.0f} minutes")


def some(names: Sequence[str], shown: int = 8) -> str:
    """The first few of `names`, for a message."""
    return ", ".join(names[:shown]) + (f" and {len(names) - shown} more" if len(names) > shown else "")
