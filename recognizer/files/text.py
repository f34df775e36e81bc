"""The one way that segrec reads a text file, whatever its compression, encoding and line ends."""

import bz2
import gzip
import io
import lzma
import re
import sys
import unicodedata
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from recognizer.errors import InputError
from recognizer.files import encodings
from recognizer.limits import DECOMPRESSION, LINE_LENGTH, most_unpacked

_DECOMPRESSORS = ((rb"\x1f\x8b", gzip.open), (rb"\xfd7zXZ\x00", lzma.open), (rb"BZh\d1AY&SY", bz2.open))
_LAYERS = 3  # of compression. A file can unpack to itself
_NOT_ASCII = re.compile(r"[^\0-\x7f]")
_NOT_UTF8 = re.compile("[\udc80-\udcff]")


def read_lines(path: str | Path) -> Iterator[str]:
    """Yields the lines of a file in NFC, blank ones included, without their ends. "-" is standard input."""
    name = "standard input" if str(path) == "-" else str(path)
    encoding = "utf-8"
    try:
        with ExitStack() as stack:
            source = sys.stdin.buffer if str(path) == "-" else stack.enter_context(open(path, "rb"))
            longest = LINE_LENGTH.value
            text, head = _decoded(source, name)
            encoding, next_line = text.encoding, partial(text.readline, longest + 1)
            for number, line in enumerate(iter(next_line, ""), 1):
                if "\0" in line:
                    raise InputError(f"{name}:{number}: holds binary data. Give a text file.")
                if len(line) > longest and line[-1] != "\n":
                    raise InputError(LINE_LENGTH.refusal(f"{name}:{number}: the line", "Split it"))
                line = line.rstrip("\n")
                yield line if line.isascii() else _mended(line, f"{name}:{number}", encoding, head)
    except FileNotFoundError:
        raise InputError(f"{name}: no such file. Check the path.") from None
    except IsADirectoryError:
        raise InputError(f"{name}: is a folder. Give a text file.") from None
    except UnicodeError:
        kind = "UTF-16 or UTF-32" if encoding.startswith("utf") else encoding
        raise InputError(f"{name}: its {kind} is damaged. Save it again as UTF-8.") from None
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        if isinstance(error, OSError) and error.errno:
            raise InputError(f"{name}: cannot be read: {error.strerror}.") from None
        raise InputError(f"{name}: the compressed data is truncated or damaged. Copy it again.") from None


def read_text(path: str | Path) -> str:
    """The whole file, as `read_lines` reads it, with a line feed after every line."""
    return "".join(f"{line}\n" for line in read_lines(path))


class _Peeked(io.RawIOBase):
    """A stream whose first bytes can be examined and then read, which a pipe does not allow."""

    def __init__(self, stream: Any, name: str, packed: "_Peeked | None" = None) -> None:
        """`packed` is the file, if `stream` is what that unpacks to."""
        self._stream, self._name, self._packed = stream, name, packed
        self._count = 0
        self.head: bytes = stream.read(1 << 14)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self.head[: len(buffer)] or self._stream.read(len(buffer))
        self.head = self.head[len(data) :]
        buffer[: len(data)] = data
        self._count += len(data)
        if self._packed and self._count > most_unpacked(self._packed._count):
            raise InputError(DECOMPRESSION.refusal(f"{self._name}: unpacking", "Unpack it first"))
        return len(data)


def _decoded(source: Any, name: str) -> tuple[io.TextIOWrapper, bytes]:
    """The text, and its first bytes."""
    stream = file = _Peeked(source, name)
    for _ in range(_LAYERS):
        if decompress := next((each for magic, each in _DECOMPRESSORS if re.match(magic, stream.head)), None):
            stream = _Peeked(decompress(io.BufferedReader(stream)), name, file)
    head, encoding = stream.head, encodings.file_encoding(stream.head)
    errors = "strict" if re.match(r"utf.?(16|32)", encoding, re.I) else "surrogateescape"
    return io.TextIOWrapper(io.BufferedReader(stream, 1 << 16), encoding, errors), head


def _mended(line: str, where: str, encoding: str, head: bytes) -> str:
    """Decodes a line that is not UTF-8, drops byte-order marks, and composes accents."""
    line = line.replace("\ufeff", "")
    if strays := len(_NOT_UTF8.findall(line)):
        raw = line.encode(encoding, "surrogateescape")
        if declared := encodings.declared_encoding(head):
            line = raw.decode(declared, "replace")
            if "\ufffd" in line:
                raise InputError(f"{where}: is not in {declared}. Name the file's own with --encoding.")
        else:
            # Windows-1252 can spell a UTF-8 character by chance (É” does), but hardly a Latin one, or many.
            valid = _NOT_ASCII.findall(_NOT_UTF8.sub("", line))
            mixed = len(valid) > strays or any(character <= "ÿ" for character in valid)
            if (western := encodings.as_western(raw)) is None or mixed:
                others = [own for own in head.splitlines()[:-1] if not own.isascii()]
                raise encodings.refusal(where, b"\n".join([raw[: 1 << 14], *others]))
            line = western
    return unicodedata.normalize("NFC", line)
