"""The written form of words that come from several versions. The punctuation is the decoder's."""

import re
from collections.abc import Sequence
from itertools import groupby

from recognizer.recognition.checking.versions import DECODER, DRAFT, LIST, Origin, Versions

_MARKS = ".,;:?!"
_TITLE = re.compile(r"(\w\.){2,}|[A-Z][a-z]{1,2}\.")


def written_words(origins: Sequence[Origin], versions: Versions) -> list[str]:
    """A text for each spoken word, given where each comes from. A numeral stands at its first word."""
    runs = [(origin, len(list(own))) for origin, own in groupby(origins)]
    texts: list[str] = []
    for k, (origin, _) in enumerate(runs):
        stop = runs[k + 1][0].stretch if k + 1 < len(runs) else len(versions.stretches)
        text, passed = origin.text, versions.sides(origin.stretch, stop)[0] if stop > origin.stretch else ()
        text = _plain(text, origin, versions) if origin.source == DRAFT else text
        if text.islower() and _opens_a_sentence(texts, origin, versions):
            text = text[0].upper() + text[1:]
        # What replaces the decoder's words, or stands before those that were dropped, takes their last mark.
        if passed and text[-1] not in _MARKS and (origin.source != DECODER or passed[-1].text != text):
            text += "".join(re.findall(f"[{_MARKS}]$", passed[-1].text))
        texts.append(text)
    return [own for text, (_, count) in zip(texts, runs, strict=True) for own in (text, *[""] * (count - 1))]


def _opens_a_sentence(earlier: Sequence[str], origin: Origin, versions: Versions) -> bool:
    """The decoder's word that would have opened it may have been dropped."""
    before = earlier[-1] if earlier else "."
    if origin.source == LIST or before[-1] not in ".?!" or before.endswith("..") or _TITLE.fullmatch(before):
        return False
    return origin.source == DRAFT or not earlier or versions.written[origin.place - 1].text != before


def _plain(text: str, origin: Origin, versions: Versions) -> str:
    """A word of the draft without its guessed punctuation, or the capital that only that gave it."""
    before = versions.draft[origin.place - 1].text if origin.place else "."
    if not (_TITLE.fullmatch(text) and origin.place + 1 < len(versions.draft)):
        text = text.rstrip(_MARKS) or text
    if before[-1] in ".?!" and not _TITLE.fullmatch(before) and text[1:].islower() and text[:2] != "I'":
        return text.lower()
    return text
