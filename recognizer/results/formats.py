"""Results as lines of text. Each writer takes an utterance's ID and its result."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from recognizer.results.elan import elan_lines
from recognizer.results.paragraphs import paragraph_lines
from recognizer.results.subtitles import Layout, subtitle_lines
from recognizer.results.textgrid import textgrid_lines

if TYPE_CHECKING:
    from recognizer.results.types import Phone, Result, Word

_OF_UNKNOWN_WORDS = ("phonemes", "structure", "spelling")


def text_lines(key: str, result: "Result") -> Iterator[str]:
    """Kaldi's `text` format."""
    yield f"{key} {_shown(result)}".rstrip()


def n_best_lines(key: str, result: "Result") -> Iterator[str]:
    """Kaldi's convention: each ID gets its line's rank after a hyphen."""
    return (f"{key}-{rank} {each.text}".rstrip() for rank, each in enumerate(result.alternatives, 1))


def word_ctm_lines(key: str, result: "Result") -> Iterator[str]:
    """An alignment's lines have five fields."""
    from recognizer.results.types import AlignedWord

    for word in _by_channel(result):
        bare = word.confidence is None or isinstance(word, AlignedWord)
        yield _ctm_line(key, word, word.channel) + ("" if bare else f" {word.confidence:.3f}")


def phone_ctm_lines(key: str, result: "Result") -> Iterator[str]:
    """Merged channels have no pauses."""
    if any(word.channel for word in result.words):
        return (_ctm_line(key, phone, word.channel) for word in _by_channel(result) for phone in word.phones)
    return (_ctm_line(key, phone, None) for phone in result.phones)


def _by_channel(result: "Result") -> list["Word"]:
    """The order that sclite needs."""
    return sorted(result.words, key=lambda word: word.channel or "")


def _turn_lines(_key: str, result: "Result") -> list[str]:
    from recognizer.results.merging import turn_lines

    return turn_lines(result)


def json_lines(key: str, result: "Result") -> Iterator[str]:
    fields = {
        "id": key,
        "text": result.text,
        **vars(result),
        "words": [_given(_word_json(word)) for word in result.words],
    }
    fields.pop("transcript", None)
    if not result.slots:
        del fields["slots"]
    yield json.dumps(_given(fields), ensure_ascii=False, default=vars)


def _shown(result: "Result") -> str:
    return result.text if result.written is None else result.written


def _given(fields: dict[str, object]) -> dict[str, object]:
    return {
        name: value
        for name, value in fields.items()
        if name not in ("written", "channel") or value is not None
    }


def _word_json(word: "Word") -> dict[str, object]:
    if word.phonemes:
        return vars(word) | {"structure": word.structure.to_json() if word.structure else None}
    return {name: value for name, value in vars(word).items() if name not in _OF_UNKNOWN_WORDS}


def _ctm_line(key: str, unit: "Word | Phone", channel: str | None) -> str:
    length = unit.end - unit.start
    digits = 9 if 0 < length < 0.0009 else 3  # many unspoken words may share one short pause
    return f"{key} {channel or 1} {unit.start:.{digits}f} {length:.{digits}f} {unit.text.replace(' ', '_')}"


def format_results(
    found: Mapping[str, "Result"], form: str, layout: Layout | None = None, recording: Path | None = None
) -> Iterator[str]:
    """The lines of a corpus's results in one of `FORMATS`, each with its line feed.

    An ELAN file links to the `recording`.
    """
    if form == "eaf":
        return (f"{line}\n" for key, result in found.items() for line in elan_lines(key, result, recording))
    if layout and form in SUBTITLES:
        return (f"{line}\n" for result in found.values() for line in subtitle_lines(result, form, layout))
    return (f"{line}\n" for key, result in found.items() for line in FORMATS[form](key, result))


FORMATS: dict[str, Callable[[str, "Result"], Iterable[str]]] = {
    "text": text_lines,
    "n-best": n_best_lines,
    "ctm": word_ctm_lines,
    "phone-ctm": phone_ctm_lines,
    "json": json_lines,
    "words": lambda _key, result: [_shown(result)],
    "turns": _turn_lines,
    "named-turns": lambda key, result: [f"{key} {line}" for line in _turn_lines(key, result)],
    "srt": lambda _key, result: subtitle_lines(result, "srt"),
    "vtt": lambda _key, result: subtitle_lines(result, "vtt"),
    "transcript": lambda _key, result: paragraph_lines(result),
    "textgrid": textgrid_lines,
    "eaf": elan_lines,
}
SUBTITLES = ("srt", "vtt")
FOR_READERS = (*SUBTITLES, "transcript")  # these take the written form
# These hold one recording: their suffixes
DOCUMENTS = {"srt": "srt", "vtt": "vtt", "textgrid": "TextGrid", "eaf": "eaf", "transcript": "txt"}
