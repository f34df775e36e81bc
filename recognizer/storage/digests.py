"""Digests that differ whenever their subjects do, as keys for what is kept on disk or sent to workers."""

import hashlib
import os
import pickle
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path

import numpy as np

from recognizer.files.audio import AudioError, AudioSource, archive_entry, audio_blocks

_ROOT = Path(__file__).parents[2]
_PACKAGES = ("acoustic", "rules", "lexicon", "decoder", "recognizer")
_ANY_RATE = 16000


@cache
def code_digest() -> bytes:
    """Of segrec's own source. Another release may make something else of the same input."""
    total = hashlib.sha256()
    for package in _PACKAGES:
        for source in sorted(
            path for kind in ("py", "jsgf") for path in (_ROOT / package).rglob(f"*.{kind}")
        ):
            total.update(source.read_bytes())
    return total.digest()


def digest(value: object) -> str:
    """Of arrays and plain values in any nest of dataclasses and containers. Every process finds the same."""
    total = hashlib.sha256()
    for part in _parts(value):
        total.update(b"%d " % len(part) + part)
    return total.hexdigest()


def audio_digest(source: AudioSource, allow_pipes: bool) -> str:
    """Of a recording's file, or else of what its command writes."""
    try:
        if source.path is None or archive_entry(source.path):
            return digest([digest(block) for block in audio_blocks(source, _ANY_RATE, allow_pipes)])
        if str(source.path) == "-" or (os.path.exists(source.path) and not os.path.isfile(source.path)):
            return os.urandom(16).hex()  # it can be read only once, so nothing is known about it
        with open(source.path, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except (AudioError, OSError, ValueError):
        return "unreadable"


def _parts(value: object) -> Iterator[bytes]:
    if value is None or isinstance(value, str | bytes | int | float | Path):
        yield ascii(value).encode()
    elif isinstance(value, np.ndarray):
        yield from (f"{value.dtype} {value.shape}".encode(), value.tobytes())
    elif is_dataclass(value):
        yield from _parts([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, Mapping):
        yield from _parts(list(value.items()))
    elif isinstance(value, set | frozenset):
        yield from _parts(sorted(map(digest, value)))
    elif isinstance(value, list | tuple):
        yield b"[%d" % len(value)
        for member in value:
            yield from _parts(member)
    else:
        yield pickle.dumps(value)  # equal values may pickle differently, which only loses a match
