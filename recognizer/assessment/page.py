"""Assessments as one HTML page, whose words are coloured by their scores and play when clicked."""

import base64
import io
from collections.abc import Iterable, Iterator
from html import escape

import numpy as np
import soundfile

from recognizer.assessment.formats import figure, fluency
from recognizer.assessment.types import AssessedPhone, AssessedWord, Assessment
from recognizer.results.page import page_lines

RATE = 16000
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
.playing { outline: 2px solid var(--ink); }
"""

_SCRIPT = """
const MARGIN = 0.03, decoded = new Map();
let context, playing;

function sound(article) {
  if (!decoded.has(article)) {
    const bytes = Uint8Array.from(atob(article.dataset.audio), letter => letter.charCodeAt(0));
    decoded.set(article, context.decodeAudioData(bytes.buffer));
  }
  return decoded.get(article);
}

document.addEventListener("click", async ({target}) => {
  const button = target.closest("button");
  if (!button || button.disabled) return;
  context ??= new AudioContext();
  const buffer = await sound(button.closest("article")), start = Math.max(0, button.dataset.start - MARGIN);
  playing?.stop();
  const source = playing = new AudioBufferSourceNode(context, {buffer});
  for (const other of document.querySelectorAll(".playing")) other.classList.remove("playing");
  button.classList.add("playing");
  source.onended = () => source == playing && button.classList.remove("playing");
  source.connect(context.destination);
  source.start(0, start, +button.dataset.end + MARGIN - start);
});
"""


def assessment_page(assessed: Iterable[tuple[str, Assessment, np.ndarray]]) -> Iterator[str]:
    """Takes each recording's ID, assessment and samples at `RATE`, which go into the page."""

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

    return page_lines("Pronunciation scores", _STYLE, body(), _SCRIPT)


def _article(key: str, assessment: Assessment, samples: np.ndarray) -> Iterator[str]:
    yield f'<article data-audio="{_flac(samples)}"><h2>'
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


def _flac(samples: np.ndarray) -> str:
    """Every browser decodes FLAC, and with no delay that would shift the words."""
    stream = io.BytesIO()
    soundfile.write(stream, samples / max(1.0, np.abs(samples).max(initial=0)), RATE, format="FLAC")
    return base64.b64encode(stream.getvalue()).decode()
