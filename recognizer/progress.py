"""How long work reports on itself. The library is quiet unless it is given a `Reporter` that prints."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

__all__ = ["Reporter"]

T = TypeVar("T")
_log = logging.getLogger("segrec")


class Reporter:
    """Sends notes and warnings to the `segrec` logger and shows no progress. Subclass it to show more."""

    def note(self, message: str) -> None:
        _log.info(message)

    def warn(self, message: str) -> None:
        _log.warning(message)

    def track(self, items: Iterable[T], label: str, total: int) -> Iterator[T]:
        """Yields `items`, of which there are `total`, as the steps of the job called `label`."""
        yield from items


def some(names: Sequence[str], shown: int = 8) -> str:
    """The first few of `names`, for a message."""
    return ", ".join(names[:shown]) + (f" and {len(names) - shown} more" if len(names) > shown else "")
