"""The written form of words that come from several versions. The punctuation is the decoder's."""

import re
from collections.abc import Sequence
from itertools import groupby

from recognizer.recognition.checking.versions import DECODER, DRAFT, Origin, Versions

_MARKS = ".,;:?!"
_TITLE = re.compile(r"(\w\.){2,}|[A-Z][a-z]{1,2}\.")


def written_words(origins: Sequence[Origin], versions: Versions) -> list[str]:
    """A text for each spoken word, given where each comes from. A numeral stands at its first word."""
    runs = [(origin, len(list(own))) for origin, own in groupby(origins)]
    texts: list[str] = []
    for k, (origin, _) in enumerate(runs):
        stop = runs[k + 1][0].stretch if k + 1 < len(runs) else len(versions.stretches)
        text, passed = origin.text, versions.sides(origin.stretch, stop)[0] if stop > origin.stretch else ()
        if origin.source == DRAFT:
            text = _cased(text, origin, versions, starts=not texts or texts[-1][-1] in ".?!")
        # What replaces the decoder's words, or stands before those that were dropped, takes their last mark.
        if passed and text[-1] not in _MARKS and (origin.source != DECODER or passed[-1].text != text):
            text += "".join(re.findall(f"[{_MARKS}]$", passed[-1].text))
        texts.append(text)
    if texts and texts[0].islower() and versions.written and versions.written[0].text[0].isupper():
        texts[0] = texts[0][0].upper() + texts[0][1:]
    return [own for text, (_, count) in zip(texts, runs, strict=True) for own in (text, *[""] * (count - 1))]


def _cased(text: str, origin: Origin, versions: Versions, starts: bool) -> str:
    """A word of the draft without its guessed punctuation, or the capital that only that gave it."""
    before = versions.draft[origin.place - 1].text if origin.place else "."
    if not (_TITLE.fullmatch(text) and origin.place + 1 < len(versions.draft)):
        text = text.rstrip(_MARKS) or text
    if before[-1] in ".?!" and not _TITLE.fullmatch(before) and text[1:].islower() and text[:2] != "I'":
        text = text.lower()
    return text[0].upper() + text[1:] if starts else text
