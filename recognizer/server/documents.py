"""A transcript as the page keeps it, in paragraphs of words, and back from that to a result."""

from typing import Any

from recognizer.files.transcripts.types import Token, Transcript
from recognizer.results.paragraphs import paragraphs
from recognizer.results.types import AlignedWord, Alignment, Phone, Result, Word
from recognizer.server.errors import Refusal
from recognizer.server.shapes import timed_words

VERSION = 1  # browsers keep documents between visits
_SURE = 0.6  # a recognized word's confidence, under which it is marked


def as_document(result: Result) -> dict[str, object]:
    pairs = timed_words(result)
    said, found = iter(pairs), []
    for tokens in paragraphs([token for token, _ in pairs]):
        words = []
        for token, own in (next(said) for _ in tokens):
            phones = [[phone.text, phone.start, phone.end] for word in own for phone in word.phones]
            times = {"start": token.start, "end": token.end, "phones": phones}
            spoken = " ".join(word.text for word in own)
            words.append(
                {"written": token.written, "spoken": spoken, **times, "doubtful": any(map(_is_doubtful, own))}
            )
        found.append({"speaker": tokens[0].speaker, "words": words})
    return {"version": VERSION, "duration": result.duration, "paragraphs": found}


def from_document(document: Any) -> Alignment:
    tokens, words = [], []
    try:
        if document["version"] != VERSION:
            raise ValueError
        for paragraph in document["paragraphs"]:
            speaker = _text(paragraph["speaker"] or "") or None
            for word in paragraph["words"]:
                written, spoken = _text(word["written"]), _text(word["spoken"])
                if word["start"] is None:
                    tokens.append(Token(written, written, speaker))
                    continue
                start, end = _span(word["start"], word["end"])
                phones = tuple(Phone(_text(name), *_span(*times)) for name, *times in word["phones"])
                tokens.append(Token(written, written, speaker, start=start, end=end))
                words.append(AlignedWord(spoken or written, start, end, phones, speaker=speaker))
        duration = _span(0, document["duration"])[1]
    except (KeyError, TypeError, ValueError, OverflowError):
        raise Refusal(400, "This is no transcript of the page's. Reload the page.") from None
    return Alignment(tuple(words), duration=duration, transcript=Transcript(tuple(tokens)))


def _is_doubtful(word: Word) -> bool:
    if isinstance(word, AlignedWord):
        return word.doubtful or not word.spoken
    return word.confidence is not None and word.confidence < _SURE


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError
    return " ".join(value.encode(errors="replace").decode().split())


def _span(start: float, end: float) -> tuple[float, float]:
    if not 0 <= start <= end < 1e7:
        raise ValueError
    return float(start), float(end)
