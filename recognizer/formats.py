"""Results as lines of text. Each writer takes an utterance's ID and its result."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from recognizer.results import Phone, Result, Word


def text_lines(key: str, result: "Result") -> Iterator[str]:
    """Kaldi's `text` format."""
    yield f"{key} {result.text}".rstrip()


def n_best_lines(key: str, result: "Result") -> Iterator[str]:
    """Kaldi's convention: each ID gets its line's rank after a hyphen."""
    return (f"{key}-{rank} {each.text}".rstrip() for rank, each in enumerate(result.alternatives, 1))


def word_ctm_lines(key: str, result: "Result") -> Iterator[str]:
    for word in result.words:
        yield _ctm_line(key, word) + ("" if word.confidence is None else f" {word.confidence:.3f}")


def phone_ctm_lines(key: str, result: "Result") -> Iterator[str]:
    return (_ctm_line(key, phone) for phone in result.phones)


def json_lines(key: str, result: "Result") -> Iterator[str]:
    yield json.dumps({"id": key, "text": result.text, **asdict(result)}, ensure_ascii=False)


def _ctm_line(key: str, unit: "Word | Phone") -> str:
    return f"{key} 1 {unit.start:.3f} {unit.end - unit.start:.3f} {unit.text}"


FORMATS: dict[str, Callable[[str, "Result"], Iterable[str]]] = {
    "text": text_lines,
    "n-best": n_best_lines,
    "ctm": word_ctm_lines,
    "phone-ctm": phone_ctm_lines,
    "json": json_lines,
}
