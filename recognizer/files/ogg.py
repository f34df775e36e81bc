"""Tells the Ogg files that libsndfile would misread: those with several tracks, or with lost packets."""

import struct
from collections.abc import Iterator
from typing import IO

from recognizer.files.containers import Part, kept_for_files

_HEADER = struct.Struct("<4sBBqIIIB")
_CONTINUED = 1  # a page's flag: it begins within a packet
# The samples at 48 kHz in an Opus frame, by the top five bits of its packet
_OPUS_FRAMES = (480, 960, 1920, 2880) * 3 + (480, 960) * 2 + (120, 240, 480, 960) * 4


@kept_for_files
def needs_its_clock(part: Part) -> bool:
    """Whether a page is missing or belongs to another track, or Opus's clock runs ahead of its packets."""
    with part.open() as stream:
        track, opus, counted, lead = None, False, 0, None
        for number, (flags, clock, serial, sequence, lacing, body) in enumerate(_pages(stream)):
            if not number:
                track, opus = (serial, sequence), body.startswith(b"OpusHead")
            elif (serial, sequence - number) != track:
                return True
            elif opus and clock and not body.startswith(b"OpusTags"):
                counted += _opus_samples(flags, lacing, body)
                if clock > 0 and lacing[-1:] != b"\xff":
                    if lead is not None and clock - counted > lead:
                        return True
                    lead = max(clock - counted, 0)
    return False


def _pages(stream: IO[bytes]) -> Iterator[tuple[int, int, int, int, bytes, bytes]]:
    while len(head := stream.read(_HEADER.size)) == _HEADER.size and head.startswith(b"OggS"):
        _, _, flags, clock, serial, sequence, _, count = _HEADER.unpack(head)
        yield flags, clock, serial, sequence, (lacing := stream.read(count)), stream.read(sum(lacing))


def _opus_samples(flags: int, lacing: bytes, body: bytes) -> int:
    """Of the packets that begin on a page."""
    total, place, begins = 0, 0, not flags & _CONTINUED
    for size in lacing:
        if begins and size and (head := body[place : place + 2].ljust(2, b"\0")):
            total += _OPUS_FRAMES[head[0] >> 3] * (1, 2, 2, head[1] & 63)[head[0] & 3]
        place, begins = place + size, size < 255
    return total
