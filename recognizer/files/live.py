"""Reads audio while it is still being recorded."""

import re
import signal
import struct
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from recognizer.files.audio import AudioError, AudioSource, audio_blocks, audio_info
from recognizer.files.samples import Converter, as_frames
from recognizer.files.signals import hand_over

_USUAL_RATE = 16000
_MOST_BYTES = 1 << 13  # read at once; fewer if no more have arrived
_PEEKED = 12  # bytes
_LONGEST_HEADER = 1 << 24
_OTHER_FORMATS = re.compile(
    rb"\x1aE\xdf\xa3|#!AMR|0&\xb2u|....ftyp|fLaC|OggS|ID3[\x02-\x04]|FORM|NIST|\.snd|R[FI][6F][4FX]|riff|caff|"
    rb"wvpk|MAC |FLV\x01|\.RMF|\0\0\x01\xba.[^\0]|G@[\0\x11][\x10-\x3f]",
    re.S,
)
_FRAME_SYNC = re.compile(
    rb"\xff[\xe2\xe3\xf1-\xf3\xf9-\xfd][\x10-\xef]|\x0bw"
)  # bare samples may begin so too
_CHECKED, _CHECKED_AT_ONCE = 32_000, 2000  # bare samples, which must not look like random bytes
_ENCODINGS = {(1, 8): "u1", (1, 16): "<i2", (1, 24): "V3", (1, 32): "<i4", (3, 32): "<f4", (3, 64): "<f8"}
_EXTENSIBLE = 0xFFFE
_REMEDY = "Send 16-bit WAV or bare 16-bit samples, or leave out --stream."


class _Format(NamedTuple):
    rate: int
    channels: int
    sample: np.dtype


def live_audio(path: Path, rate: int | None, track: int | None = None) -> tuple[int, Iterator[np.ndarray]]:
    """The sample rate, and chunks of samples as they come. "-" is standard input.

    A pipe holds WAV, whose stated length is ignored, or bare 16-bit mono samples at `rate`.
    So does a file if `rate` is given; otherwise it may be in any format.
    """
    piped = str(path) == "-"
    if not piped and not rate and (path.is_file() or path.is_dir() or not path.exists()):
        own = audio_info(file := AudioSource(path, track=track)).rate
        return own, audio_blocks(file, own)
    source: Any = sys.stdin.buffer if piped else open(path, "rb")  # noqa: SIM115
    name, head = "standard input" if piped else str(path), source.read(_PEEKED)
    if head[:4] in (b"RIFF", b"RF64") and head[8:] == b"WAVE":
        form = _wav_format(source, name)
        return form.rate, _chunks(source, form, b"")
    if _OTHER_FORMATS.match(head) or (not rate and _FRAME_SYNC.match(head)):
        raise AudioError(f"{name}: is in a format that cannot be streamed. {_REMEDY}")
    form = _Format(rate or _USUAL_RATE, 1, np.dtype("<i2"))
    return form.rate, _if_sound(_chunks(source, form, head), name)


def _wav_format(source: Any, name: str) -> _Format:
    """Reads up to the samples. The module wave takes no floats, and before 3.12 no extensible header."""
    form = None
    while len(chunk := source.read(8)) == 8 and chunk[:4] != b"data":
        size = int.from_bytes(chunk[4:], "little")
        body = source.read(min(size + size % 2, _LONGEST_HEADER))
        if chunk[:4] == b"fmt " and len(body) >= 16:
            kind, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", body)
            kind = int.from_bytes(body[24:26], "little") if kind == _EXTENSIBLE else kind
            if (kind, bits) not in _ENCODINGS:
                raise AudioError(f"{name}: is compressed WAV, which cannot be streamed. {_REMEDY}")
            form = _Format(rate, channels, np.dtype(_ENCODINGS[kind, bits]))
    if not (form and form.channels and len(chunk) == 8):
        raise AudioError(f"{name}: its WAV header is damaged. {_REMEDY}")
    return form


def _chunks(source: Any, form: _Format, data: bytes) -> Iterator[np.ndarray]:
    mono = Converter(_USUAL_RATE, _USUAL_RATE, "The stream")  # which only mixes the channels
    size = form.sample.itemsize * form.channels
    with _ended_by_interrupt(source) as read:
        while True:
            more = read()
            data += more
            samples = np.frombuffer(data, form.sample, len(data) // size * form.channels)
            if form.sample.itemsize == 3:
                samples = np.pad(samples.view(np.uint8).reshape(-1, 3), ((0, 0), (1, 0))).view("<i4")
            yield mono(as_frames(samples.ravel()).reshape(-1, form.channels), False)
            data = data[len(data) // size * size :]
            if not more:
                return


def _if_sound(chunks: Iterator[np.ndarray], name: str) -> Iterator[np.ndarray]:
    """Compressed audio that is taken for samples is white noise at full scale, which no microphone gives."""
    waiting, checked = np.zeros(0, np.float32), 0
    for chunk in chunks:
        waiting = np.concatenate([waiting, chunk]) if checked < _CHECKED else waiting
        while len(waiting) >= _CHECKED_AT_ONCE and checked < _CHECKED:
            own, waiting = waiting[:_CHECKED_AT_ONCE], waiting[_CHECKED_AT_ONCE:]
            if own.std() > 0.4 and 1.1 < np.diff(own).std() / own.std() < 1.7:
                raise AudioError(f"{name}: is compressed, or holds other than 16-bit samples. {_REMEDY}")
            checked += _CHECKED_AT_ONCE
        yield chunk


@contextmanager
def _ended_by_interrupt(source: Any) -> Iterator[Callable[[], bytes]]:
    """Yields a function that reads. Ctrl-C or SIGTERM stops a recording, so the first only ends the audio."""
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

    def handle(number: int, _frame: object) -> None:
        nonlocal interrupted
        interrupted = True
        hand_over(number, before[signal.Signals(number)])
        restore()
        if waiting:
            raise EOFError  # or else Python would go back to waiting for a writer that may have stalled

    def restore() -> None:
        for number, handler in before.items():
            signal.signal(number, handler)

    if threading.current_thread() is not threading.main_thread():
        yield read
        return
    before = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield read
    finally:
        restore()
