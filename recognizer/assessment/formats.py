"""Assessments as JSON lines, as a table for people, and as TextGrids."""

import json
from collections.abc import Iterator
from dataclasses import asdict

from recognizer.assessment.types import AssessedPhone, Assessment
from recognizer.results.textgrid import tiers_as_textgrid


def json_lines(key: str, assessment: Assessment) -> Iterator[str]:
    yield json.dumps({"id": key, **asdict(assessment)}, ensure_ascii=False)


def text_lines(key: str, assessment: Assessment) -> Iterator[str]:
    yield f"{key}  {assessment.score:.1f}  {assessment.reason or fluency(assessment)}"
    width = max(len(word.text) for word in assessment.words)
    for word in assessment.words:
        phones = " ".join(map(change, word.phones)) if word.spoken else "(not read)"
        yield f"  {word.text:{width}}  {figure(word.score):>4}  {phones}".rstrip()


def textgrid_lines(_key: str, assessment: Assessment) -> Iterator[str]:
    """A phoneme that was left out takes no time, and so shows only in the tier `said`."""
    words = [word for word in assessment.words if word.spoken]
    phones = [phone for word in words for phone in word.phones]
    summary = f"{assessment.score:.1f} {assessment.reason or ''}".strip()
    tiers = {
        "sentence": [(0.0, assessment.duration, summary)],
        "words": [(word.start, word.end, word.text) for word in words],
        "word scores": [(word.start, word.end, figure(word.score)) for word in words],
        "said": [(word.start, word.end, " ".join(map(change, word.phones))) for word in words],
        "phones": [(phone.start, phone.end, phone.text) for phone in phones],
        "phone scores": [(phone.start, phone.end, figure(phone.score)) for phone in phones],
    }
    yield tiers_as_textgrid(tiers.items(), assessment.duration)


def change(phone: AssessedPhone) -> str:
    """As in an alignment's tier of variants: TH>S, T>T+AH, or N>- for a deletion."""
    return phone.text if phone.said is None else f"{phone.text}>{'+'.join(phone.said) or '-'}"


def figure(score: float | None) -> str:
    return "-" if score is None else f"{score:.1f}"


def fluency(assessment: Assessment) -> str:
    pauses = len(assessment.pauses)
    return f"{assessment.speech_rate:.0f} words a minute, {pauses} pause{'s' * (pauses != 1)}"
