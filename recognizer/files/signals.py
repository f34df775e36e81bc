"""Tells a second signal from a copy of the first."""

import signal
import time
from typing import Any

_COPIES_WITHIN = 0.1  # seconds


def hand_over(number: int, handler: Any) -> None:
    """From within a signal's handler, leaves the next one to `handler`.

    `timeout` and some supervisors signal both a process and its group, so that one signal comes twice.
    """
    signal.signal(number, lambda *_: None)
    time.sleep(_COPIES_WITHIN)
    signal.signal(number, handler)
