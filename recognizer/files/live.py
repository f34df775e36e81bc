"""Reads audio while it is still being recorded."""

import io
import re
import signal
import sys
import threading
import wave
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from recognizer.files.audio import AudioError, audio_blocks, audio_info
from recognizer.files.samples import Converter

_USUAL_RATE = 16000
_MOST_BYTES = 1 << 13  # read at once; fewer if no more have arrived
_OTHER_FORMATS = re.compile(
    rb"\x1aE\xdf\xa3|#!AM|0&\xb2u|\0\0\0[\x14\x18\x1c ]|"
    rb"fLaC|OggS|ID3|FORM|NIST|\.snd|RF64|\xff[\xf2\xf3\xfa\xfb][\x10-\xef]"
)
_REMEDY = "Send 16-bit WAV or bare 16-bit samples, or leave out --stream."


def live_audio(path: Path, rate: int | None) -> tuple[int, Iterator[np.ndarray]]:
    """The sample rate, and chunks of samples as they come. "-" is standard input.

    A pipe holds 16-bit WAV, whose stated length is ignored, or bare 16-bit mono samples at `rate`.
    So does a file if `rate` is given; otherwise it may be in any format.
    """
    piped = str(path) == "-"
    if not piped and not rate and (path.is_file() or path.is_dir() or not path.exists()):
        own = audio_info(path).rate
        return own, audio_blocks(path, own)
    source: Any = sys.stdin.buffer if piped else open(path, "rb")  # noqa: SIM115
    name, head = "standard input" if piped else str(path), source.read(4)
    if head != b"RIFF":
        if not rate and _OTHER_FORMATS.match(head):
            raise AudioError(f"{name}: is in a format that cannot be streamed. {_REMEDY}")
        return rate or _USUAL_RATE, _chunks(source, 1, head)
    source.read(4)
    try:
        with wave.open(_Header(source)) as header:  # type: ignore[call-overload]
            if header.getsampwidth() == 2:
                return header.getframerate(), _chunks(source, header.getnchannels(), b"")
    except (wave.Error, EOFError):
        pass
    raise AudioError(f"{name}: is not 16-bit WAV. {_REMEDY}")


class _Header:
    """A WAV stream after its first eight bytes, which are given back with a length that is ample."""

    def __init__(self, source: Any) -> None:
        self._source, self._head = source, io.BytesIO(b"RIFF\xff\xff\xff\xff")

    def read(self, count: int) -> bytes:
        return self._head.read(count) or self._source.read(count)


def _chunks(source: Any, channels: int, data: bytes) -> Iterator[np.ndarray]:
    mono = Converter(_USUAL_RATE, _USUAL_RATE, "The stream")  # which only mixes the channels
    with _ended_by_interrupt(source) as read:
        while True:
            more = read()
            data += more
            count = len(data) // (2 * channels)
            frames = np.frombuffer(data, "<i2", count * channels).reshape(count, channels)
            yield mono(frames / np.float32(32768), False)
            data = data[2 * channels * count :]
            if not more:
                return


@contextmanager
def _ended_by_interrupt(source: Any) -> Iterator[Callable[[], bytes]]:
    """Yields a function that reads. Ctrl-C stops a recording, so the first one only ends the audio."""
    interrupted = waiting = False

    def read() -> bytes:
        nonlocal waiting
        try:
            waiting = True
            data = b"" if interrupted else source.read1(_MOST_BYTES)
            waiting = False
        except EOFError:
            return b""
        return data

    def handle(_number: int, _frame: object) -> None:
        nonlocal interrupted
        interrupted = True
        signal.signal(signal.SIGINT, before)
        if waiting:
            raise EOFError  # or else Python would go back to waiting for a writer that may have stalled

    if threading.current_thread() is not threading.main_thread():
        yield read
        return
    before = signal.signal(signal.SIGINT, handle)
    try:
        yield read
    finally:
        signal.signal(signal.SIGINT, before)
