"""Decodes with libsndfile, which knows a file's exact length and seeks to the sample."""

import os
from collections.abc import Iterator
from typing import IO

import soundfile

from recognizer.files.containers import Part, with_true_length
from recognizer.files.samples import DamageError, Samples

_BLOCK = 1 << 22  # frames read at once, so that a false length in a header cannot exhaust memory
_UNKNOWN_LENGTH = 1 << 62


class _File(soundfile.SoundFile):
    def seekable(self) -> bool:
        """Stops soundfile from seeking after each read, which fails at the end of a streamed FLAC file."""
        return False


class Sound:
    """`length` is in frames, and None for a streamed FLAC file."""

    track, tracks = 0, ("",)

    def __init__(self, file: _File) -> None:
        surround = file.channels == 6 or (4 < file.channels < 9 and file.format in ("FLAC", "OGG", "WAVEX"))
        self.centre = (1 if file.format == "OGG" else 2) if surround else None
        self._file, self.rate, self.channels = file, file.samplerate, file.channels
        self.length: int | None = file.frames if file.frames < _UNKNOWN_LENGTH else None

    def close(self) -> None:
        self._file.close()

    def count(self) -> int:
        return sum(map(len, self.frames(0, None))) if self.length is None else self.length

    def frames(self, first: int, last: int | None) -> Iterator[Samples]:
        """Blocks from frame `first` up to `last`, or to the end."""
        position = 0 if self.length is None else first
        last = last if last is not None else _UNKNOWN_LENGTH if self.length is None else self.length
        try:
            if position:
                self._file.seek(position)
            while wanted := min(last - position, 2 * _BLOCK // max(self.channels, 2)):
                block = self._file.read(wanted, "float32", always_2d=True)
                if len(block) < wanted and self.length is not None:
                    raise DamageError
                yield block[max(first - position, 0) :]
                position = position + wanted if len(block) == wanted else last
        except soundfile.SoundFileError:
            raise DamageError from None


def open_sound(part: Part, stream: IO[bytes], complete: bool) -> Sound | None:
    """None for a format that libsndfile lacks, and for MPEG audio, whose length it guesses."""
    mended, name = with_true_length(stream, complete), part.origin
    (mended or stream).seek(0)
    # By name it reads without the GIL. But soundfile takes a .raw file to have no header.
    whole = not mended and isinstance(name, str) and part.stop - part.start == os.path.getsize(name)
    try:
        file = _File(os.fsencode(name) if whole and name[-4:].lower() != ".raw" else mended or stream)
    except soundfile.SoundFileError:
        return None
    if file.subtype.startswith("MPEG"):
        file.close()
        return None
    return Sound(file)
