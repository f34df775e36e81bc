"""A score as text for people and as JSON for programs."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from recognizer.scoring.bootstrap import Comparison, Interval
from recognizer.scoring.edit import Pair
from recognizer.scoring.score import Counts, Score

_CONFUSIONS_SHOWN = 20
_WIDTH = 100
GAP = "***"


def wer_line(counts: Counts, rate: str = "WER") -> str:
    """The line that Kaldi's compute-wer prints."""
    return (
        f"%{rate} {counts.wer:.2f} [ {counts.errors} / {counts.words}, "
        f"{counts.insertions} ins, {counts.deletions} del, {counts.substitutions} sub ]"
    )


def error_kind(pair: Pair) -> str:
    """S, D or I, and nothing for a correct word."""
    ref, hyp = pair
    return "" if ref == hyp else "I" if ref is None else "D" if hyp is None else "S"


def summary_lines(score: Score, interval: Interval | None) -> Iterator[str]:
    wrong, count = wrong_utterances(score), len(score.utterances)
    yield wer_line(score.total, score.rate_name)
    yield f"%SER {100 * wrong / count:.2f} [ {wrong} / {count} ]"
    if interval:
        yield f"95% interval of the {score.rate_name}: {interval[0]:.2f} to {interval[1]:.2f}"


def comparison_lines(name: str, other: Score, comparison: Comparison) -> Iterator[str]:
    yield f"{name}: {wer_line(other.total, other.rate_name)}"
    line = f"Difference: {comparison.difference:+.2f} points"
    if comparison.interval:
        low, high = comparison.interval
        line += f", 95% interval {low:+.2f} to {high:+.2f}, p = {comparison.p:.4f}"
    yield line


def detail_lines(score: Score) -> Iterator[str]:
    if speakers := score.by_speaker():
        yield "\nSpeakers"
        width = max(map(len, speakers))
        yield from (
            f"  {name:{width}}  {wer_line(counts, score.rate_name)}" for name, counts in speakers.items()
        )
    if confusions := score.confusions():
        yield "\nCommonest errors"
        for (ref, hyp), count in confusions[:_CONFUSIONS_SHOWN]:
            yield f"  {count:4}  {ref or GAP} -> {hyp or GAP}"
    for utterance in score.utterances:
        if utterance.counts.errors:
            yield f"\n{utterance.id}  {wer_line(utterance.counts, score.rate_name)}"
            yield from _alignment_lines(utterance.alignment)


def score_json(score: Score, interval: Interval | None) -> dict[str, Any]:
    return _counts_json(score.total, score) | {
        "interval": interval,
        "ser": 100 * wrong_utterances(score) / len(score.utterances),
        "missing": score.missing,
        "unexpected": score.unexpected,
        "speakers": {name: _counts_json(counts, score) for name, counts in score.by_speaker().items()},
        "confusions": [
            {"reference": ref, "hypothesis": hyp, "count": count} for (ref, hyp), count in score.confusions()
        ],
        "utterances": {
            each.id: _counts_json(each.counts, score) | {"speaker": each.speaker, "alignment": each.alignment}
            for each in score.utterances
        },
    }


def comparison_json(other: Score, comparison: Comparison) -> dict[str, Any]:
    return _counts_json(other.total, other) | asdict(comparison)


def _counts_json(counts: Counts, score: Score) -> dict[str, Any]:
    fields = {f"{score.unit}s" if name == "words" else name: n for name, n in asdict(counts).items()}
    return {score.rate_name.lower(): counts.wer, "errors": counts.errors} | fields


def wrong_utterances(score: Score) -> int:
    return sum(utterance.counts.errors > 0 for utterance in score.utterances)


def _alignment_lines(alignment: list[Pair]) -> Iterator[str]:
    """The reference over the hypothesis over a letter for each error, wrapped."""
    labels = ("  ref", "  hyp", "     ")
    rows = list(labels)
    for ref, hyp in alignment:
        cells = (ref or GAP, hyp or GAP, error_kind((ref, hyp)))
        width = max(map(len, cells))
        if len(rows[0]) + width > _WIDTH:
            yield from map(str.rstrip, rows)
            rows = list(labels)
        rows = [f"{row} {cell:{width}}" for row, cell in zip(rows, cells, strict=True)]
    yield from map(str.rstrip, rows)
