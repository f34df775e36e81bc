"""A score as one HTML page that needs no other file. Its script only filters and sorts what is there."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape
from typing import NamedTuple

from recognizer.progress import some
from recognizer.results.page import card, page_lines
from recognizer.scoring.bootstrap import Comparison, Interval
from recognizer.scoring.edit import Pair
from recognizer.scoring.page_assets import SCRIPT, STYLE
from recognizer.scoring.report import GAP, error_kind, wrong_utterances
from recognizer.scoring.score import Counts, Score, UtteranceScore

__all__ = ["Rival", "html_report"]

_ERRORS_SHOWN = 50  # of each kind
_KINDS = {"S": "substitutions", "D": "deletions", "I": "insertions"}


class Rival(NamedTuple):
    """A second system, scored against the same reference."""

    name: str
    score: Score
    comparison: Comparison


def html_report(
    score: Score,
    interval: Interval | None = None,
    *,
    name: str = "hypothesis",
    reference: str = "reference",
    rival: Rival | None = None,
) -> str:
    """The page for `score`. With a `rival`, it calls the two systems A and B."""
    parts = [
        f"<h1>{score.unit.title()} errors of {escape(name)}{' (A)' if rival else ''}</h1>",
        f'<p class="faint">against {escape(reference)}: {_count(score.total.words, score.unit)} '
        f"in {_count(len(score.utterances), 'utterance')}</p>",
        *_totals(score, interval),
        *(_comparison(score, name, rival) if rival else ()),
        *_speakers(score, rival),
        *_commonest(score, rival),
        *_utterances(score, rival),
    ]
    return "".join(page_lines(f"{name}: {score.rate_name} {score.total.wer:.2f}%", STYLE, parts, SCRIPT))


def _totals(score: Score, interval: Interval | None) -> Iterator[str]:
    total, wrong, count = score.total, wrong_utterances(score), len(score.utterances)
    spread = f"95% interval {interval[0]:.2f}–{interval[1]:.2f}" if interval else ""
    yield '<section class="cards" id="totals">'
    yield card(f"{score.rate_name}, {_count(total.errors, 'error')}", f"{total.wer:.2f}%", spread, "main")
    for kind, title in _KINDS.items():
        errors = getattr(total, title)
        share = f"{100 * errors / max(total.words, 1):.2f} points"
        yield card(title.title(), f"{errors:,}", share, kind)
    yield card("Utterances with errors", f"{100 * wrong / max(count, 1):.2f}%", f"{wrong:,} of {count:,}")
    yield "</section>"
    yield from _warnings(score, "the hypothesis")


def _warnings(score: Score, name: str) -> Iterator[str]:
    for keys, fate in (
        (score.missing, f"Missing from {name}, and counted as deletions"),
        (score.unexpected, f"Only in {name}, and ignored"),
    ):
        if keys:
            yield f'<p class="warning">{fate}: {escape(some(keys))}</p>'


def _comparison(score: Score, name: str, rival: Rival) -> Iterator[str]:
    test = rival.comparison
    changes = [
        b.counts.errors - a.counts.errors
        for a, b in zip(score.utterances, rival.score.utterances, strict=True)
    ]
    verdict = "One utterance allows no test."
    if test.interval:
        low, high = test.interval
        outcome = "B is better" if high < 0 else "A is better" if low > 0 else "The difference may be chance"
        verdict = f"{outcome}: the 95% interval is {low:+.2f} to {high:+.2f}, and p = {test.p:.4f}."
    yield '<section id="comparison"><h2>Comparison</h2>'
    yield f"<p>B’s {score.rate_name} less A’s is <b>{test.difference:+.2f} points</b>. {verdict}"
    yield f"B has fewer errors in {_count(sum(c < 0 for c in changes), 'utterance')},"
    yield f"and more in {sum(c > 0 for c in changes):,}.</p>"
    systems = {f"A: {name}": score.total, f"B: {rival.name}": rival.score.total}
    widest = max(counts.wer for counts in systems.values())
    rows = ([escape(label), *_count_cells(counts, widest)] for label, counts in systems.items())
    yield _table(["System", *_count_titles(score)], rows)
    yield from _warnings(rival.score, "B")
    yield "</section>"


def _speakers(score: Score, rival: Rival | None) -> Iterator[str]:
    speakers, others = score.by_speaker(), rival.score.by_speaker() if rival else {}
    if not speakers:
        return
    widest = max(counts.wer for counts in speakers.values())
    rows = []
    for name, counts in sorted(speakers.items(), key=lambda item: -item[1].wer):
        button = f'<button data-speaker="{escape(name)}">{escape(name)}</button>'
        rows.append([button, *_count_cells(counts, widest)])
        if others:
            rows[-1] += [f"{others[name].wer:.2f}", f"{others[name].wer - counts.wer:+.2f}"]
    titles = ["Speaker", *_count_titles(score), *([f"B’s {score.rate_name}", "B − A"] if others else [])]
    yield f'<section id="speakers"><h2>Speakers <small>{len(rows):,}, worst first</small></h2>'
    yield _table(titles, rows) + "</section>"


def _commonest(score: Score, rival: Rival | None) -> Iterator[str]:
    confusions, others = score.confusions(), dict(rival.score.confusions()) if rival else {}
    if not confusions:
        return
    yield '<section id="errors"><h2>Commonest errors</h2><div class="columns">'
    for kind, title in _KINDS.items():
        own = [(pair, count) for pair, count in confusions if error_kind(pair) == kind]
        rows = (
            [_error_button(pair), f"{count:,}", *([f"{others.get(pair, 0):,}"] if rival else [])]
            for pair, count in own[:_ERRORS_SHOWN]
        )
        more = f" <small>{_ERRORS_SHOWN} of {len(own):,}</small>" if len(own) > _ERRORS_SHOWN else ""
        heading = f'<mark class="{kind}">{title.title()}</mark>{more}'
        yield _table([heading, *(["A", "B"] if rival else ["Count"])], rows)
    yield "</div></section>"


def _error_button(pair: Pair) -> str:
    ref, hyp = (escape(word or GAP) for word in pair)
    label = " → ".join(escape(word) for word in pair if word)
    return f'<button data-ref="{ref}" data-hyp="{hyp}">{label}</button>'


def _utterances(score: Score, rival: Rival | None) -> Iterator[str]:
    shown = {"all": "All utterances", "errors": "With errors"}
    shown |= {kind: f"With {title}" for kind, title in _KINDS.items()} | {"correct": "Without errors"}
    orders = {"errors": "Most errors first", "wer": f"Highest {score.rate_name} first", "id": "By ID"}
    if rival:
        shown |= {"better": "Better in B", "worse": "Worse in B"}
        orders |= {"change": "Largest difference first"}
    yield '<section id="utterances"><h2>Utterances <small>in an error, the reference is above'
    yield "and the hypothesis below:"
    yield " ".join(f'<mark class="{kind}">{title[:-1]}</mark>' for kind, title in _KINDS.items())
    yield '</small></h2><div id="filters">'
    yield '<input id="search" type="search" placeholder="Words, or part of an ID" aria-label="Search">'
    yield _select("show", shown) + _select("order", orders)
    yield '<button id="chosen" hidden></button><span id="count" class="faint" role="status"></span></div>'
    yield '<div id="list">'
    for number, utterance in sorted(enumerate(score.utterances), key=lambda item: _badness(item[1].counts)):
        yield _utterance(number, score.unit, utterance, rival.score.utterances[number] if rival else None)
    yield '</div><button id="more" hidden>Show more</button></section>'


def _badness(counts: Counts) -> tuple[int, float]:
    return -counts.errors, -counts.wer


def _utterance(number: int, unit: str, own: UtteranceScore, other: UtteranceScore | None) -> str:
    counts = own.counts
    data = f'data-n="{number}" data-errors="{counts.errors}" data-words="{counts.words}"'
    facts = f"{_count(counts.errors, 'error')} in {_count(counts.words, unit)}, {counts.wer:.0f}%"
    lines = f"<p>{_alignment(own.alignment)}</p>"
    if own.speaker is not None:
        data += f' data-speaker="{escape(own.speaker)}"'
        facts += f" · speaker {escape(own.speaker)}" * (own.speaker != own.id)
    if other and other.alignment == own.alignment:
        facts += " · B is the same"
    elif other:
        data += f' data-change="{other.counts.errors - counts.errors}"'
        facts += f" · B has {other.counts.errors:,}"
        lines = f'<p class="a">{_alignment(own.alignment)}</p><p class="b">{_alignment(other.alignment)}</p>'
    return f"<article {data}><h3><b>{escape(own.id)}</b> {facts}</h3>{lines}</article>"


def _alignment(alignment: list[Pair]) -> str:
    return " ".join(
        f'<span class="{kind}"><del>{escape(ref or GAP)}</del> <ins>{escape(hyp or GAP)}</ins></span>'
        if (kind := error_kind((ref, hyp)))
        else escape(ref or "")
        for ref, hyp in alignment
    )


def _count_titles(score: Score) -> list[str]:
    return [f"{score.unit.title()}s", "Sub", "Del", "Ins", score.rate_name, ""]


def _count_cells(counts: Counts, widest: float) -> list[str]:
    """The counts, the WER, and a bar of its three parts that would be full at a WER of `widest`."""
    errors = {kind: getattr(counts, title) for kind, title in _KINDS.items()}
    scale = 100 * counts.wer / widest / counts.errors if counts.errors else 0
    bar = "".join(f'<i class="{kind}" style="width:{n * scale:.1f}%"></i>' for kind, n in errors.items())
    numbers = (f"{number:,}" for number in (counts.words, *errors.values()))
    return [*numbers, f"<b>{counts.wer:.2f}</b>", f'<div class="bar">{bar}</div>']


def _table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The cells are HTML already."""
    head = "".join(f"<th>{title}</th>" for title in titles)
    body = "\n".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    return f'<div class="table"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'


def _select(name: str, choices: dict[str, str]) -> str:
    listed = "".join(f'<option value="{value}">{label}</option>' for value, label in choices.items())
    return f'<select id="{name}" aria-label="{name.title()}">{listed}</select>'


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
