"""Assessments as one HTML page, whose words are coloured by their scores and play when clicked."""

from collections.abc import Iterable, Iterator
from html import escape

import numpy as np

from recognizer.assessment.formats import figure, fluency
from recognizer.assessment.types import AssessedPhone, AssessedWord, Assessment
from recognizer.results import player
from recognizer.results.page import page_lines

_GOOD, _FAIR = 8.0, 5.5

_STYLE = """
.good { --hue: #2f9e44; } .fair { --hue: #e69500; } .poor { --hue: #d6336c; } .none { --hue: var(--faint); }
article { padding: .9rem 0; border-top: 1px solid var(--line); }
article h2 { margin: 0 0 .5rem; display: flex; gap: .6rem; align-items: baseline; flex-wrap: wrap; }
article button { cursor: pointer; border: 0; border-radius: 6px; }
mark, .word { background: color-mix(in srgb, var(--hue) var(--tint), transparent); }
.all { font-size: .85rem; padding: .2rem .7rem; background: var(--panel); }
.words { display: flex; flex-wrap: wrap; gap: .4rem; align-items: stretch; }
article .word { padding: .35rem .6rem; border-bottom: 3px solid var(--hue); }
.word b { font-size: 1.25rem; font-weight: 500; }
.word:disabled { cursor: default; } .unread b { text-decoration: line-through; }
.phones { display: block; font-size: .78rem; word-spacing: .2em; }
.phones span { white-space: nowrap; word-spacing: 0; }
.phones .fair, .phones .poor { text-decoration: underline 2px var(--hue); }
"""


def assessment_page(assessed: Iterable[tuple[str, Assessment, np.ndarray]]) -> Iterator[str]:
    """Takes each recording's ID, assessment and samples at the player's rate, which go into the page."""

    def body() -> Iterator[str]:
        yield "<h1>Pronunciation scores</h1>"
        yield (
            f'<p class="faint">From 0 to 10: <mark class="good">from {_GOOD:g}</mark> '
            f'<mark class="fair">from {_FAIR:g}</mark> <mark class="poor">lower</mark>. '
            "Click a word to play it. TH→S means that S seems to have been said for TH. "
            "For practice, and not for examinations.</p>"
        )
        for key, assessment, samples in assessed:
            yield from _article(key, assessment, samples)

    return page_lines("Pronunciation scores", _STYLE + player.STYLE, body(), player.SCRIPT)


def _article(key: str, assessment: Assessment, samples: np.ndarray) -> Iterator[str]:
    yield f'<article data-audio="{player.encoded(samples)}"><h2>'
    yield f'<mark class="{_grade(assessment.score)}">{assessment.score:.1f}</mark> <bdi>{escape(key)}</bdi>'
    yield f'<button class="all"{_span(0, assessment.duration)}>Play all</button>'
    yield f"<small>{fluency(assessment)}</small></h2>"
    if assessment.reason:
        yield f'<p class="warning">{escape(assessment.reason)}</p>'
    yield f'<div class="words">{"".join(map(_word, assessment.words))}</div></article>'


def _word(word: AssessedWord) -> str:
    phones = " ".join(map(_phone, word.phones)) if word.spoken else "not read"
    style = _grade(word.score) + " unread" * (not word.spoken)
    return (
        f'<button class="word {style}"{_span(word.start, word.end)}><b>{escape(word.text)}</b>'
        f'<small>{figure(word.score)}</small><span class="phones">{phones}</span></button>'
    )


def _phone(phone: AssessedPhone) -> str:
    """What was said instead shows only where it cost the phoneme its good score."""
    shown = phone.said is not None and phone.score < _GOOD
    text = f"{phone.text}→{' '.join(phone.said or '∅')}" if shown else phone.text
    return f'<span class="{_grade(phone.score)}" title="{phone.score:.1f}">{escape(text)}</span>'


def _span(start: float, end: float) -> str:
    return f' data-start="{start}" data-end="{end}"' if end > start else " disabled"


def _grade(score: float | None) -> str:
    return "none" if score is None else "good" if score >= _GOOD else "fair" if score >= _FAIR else "poor"
