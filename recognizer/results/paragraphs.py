"""A result in paragraphs for a reader, each with its time and its speaker."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from acoustic.settings import Seconds
from recognizer.files.transcripts.types import Token
from recognizer.results.subtitles import as_transcript, clock, ends_sentence, label

if TYPE_CHECKING:
    from recognizer.results.types import Result

_PAUSE: Seconds = 2.0
_USUAL: Seconds = 30.0  # after which the end of a sentence is that of a paragraph


def paragraphs(
    tokens: Sequence[Token], pause: Seconds = _PAUSE, usual: Seconds = _USUAL
) -> list[list[Token]]:
    """Another speaker or a `pause` begins one. One that has lasted twice the `usual` ends anywhere."""
    found: list[list[Token]] = []
    began = reached = None
    for token in tokens:
        fresh = not found or found[-1][-1].speaker != token.speaker
        if not fresh and token.start is not None and began is not None and reached is not None:
            longest = usual if ends_sentence(found[-1][-1].written) else 2 * usual
            fresh = token.start - reached >= pause or token.start - began >= longest
        if fresh:
            found.append([])
            began = None
        found[-1].append(token)
        if token.start is not None:
            began, reached = token.start if began is None else began, token.end
    return found


def paragraph_lines(result: "Result") -> Iterator[str]:
    """`[00:01:05] Anna: ...`, with blank lines between, which `align` takes as a transcript."""
    start = 0.0
    for number, own in enumerate(paragraphs(as_transcript(result).tokens)):
        start = next((token.start for token in own if token.start is not None), start)
        speaker, text = own[0].speaker, " ".join(token.written for token in own)
        yield from [""] * (number > 0)
        yield f"[{clock(int(start))[:-4]}] {label(speaker) if speaker else ''}{text}"
