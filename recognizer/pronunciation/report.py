"""A model's rules as one HTML page, beside those that it was trained from, and perhaps a corpus's choices."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from html import escape

from recognizer.model.model import Model
from recognizer.pronunciation.clips import Clip
from recognizer.pronunciation.examples import stored_examples
from recognizer.pronunciation.groups import NOT_GIVEN, grouped
from recognizer.pronunciation.rates import Rate
from recognizer.pronunciation.report_assets import LEGEND, SCRIPT, STYLE
from recognizer.pronunciation.survey import Survey
from recognizer.results import player
from recognizer.results.page import card, page_lines
from rules.ruleset import Phones, Rule, RuleSet
from rules.writing import heading

_FEWEST = 20  # tokens that a group needs for its shares to count as a difference


class _Observed:
    """How often each group took each realization of each rule."""

    def __init__(self, survey: Survey, values: Mapping[str, str]) -> None:
        names = grouped(dict(values))
        self.counts: dict[str, Counter[tuple[int, int]]] = {name: Counter() for name in names.values()}
        self.speakers: dict[str, set[str]] = defaultdict(set)
        for utterance, tokens in survey.found if values else ():
            name = names.get(values.get(utterance.id, ""), NOT_GIVEN)
            self.counts.setdefault(name, Counter()).update((token.rule, token.choice) for token in tokens)
            self.speakers[name].add(utterance.speaker)

    def of(self, number: int, rule: Rule) -> list[list[int]]:
        """[groups, realizations]."""
        return [[own[number, k] for k in range(len(rule.realizations))] for own in self.counts.values()]


def rule_report(
    name: str,
    model: Model,
    survey: Survey,
    clips: Mapping[tuple[int, int], Sequence[Clip]],
    values: Mapping[str, str],
    table: str,
) -> Iterator[str]:
    """`values` has each utterance's value in the `table` of groups. The `survey` may have found nothing."""
    rules, added, observed = survey.rules, survey.added, _Observed(survey, values)
    start, examples = stored_examples(model) if len(rules.rules) > added else (None, {})
    phonemes, bodies, kinds = set(model.lexicon.phonemes), [], Counter[str]()
    for number, rule in enumerate(rules.rules):
        old = None if not start else rule.shares if number < added else _before(rule, start)
        if (number < added or rule.targets & phonemes) and len({*rule.realizations, *(old or ())}) > 1:
            words = [
                "".join(map(_button, clips.get((number, k), ())))
                if survey.found
                else escape(", ".join(examples.get((number - added, k), [])))
                for k in range(len(rule.realizations))
            ]
            bodies.append(_rule(survey, number, old, words, observed.of(number, rule)))
            if old is not None:
                kinds.update(_kind(phones, rule, old) for phones in {*rule.realizations, *old})
    tokens = sum(len(own) for _, own in survey.found)
    body = [
        f"<h1>Phonological rules of {escape(name)}</h1>",
        '<p class="faint">The first rule whose contexts match is taken. # is the edge of a word, and () a '
        "deletion. Counts and words come from forced alignment: they are model-labelled.</p>",
        '<section class="cards" id="totals">',
        card("Rules", str(len(bodies)), "that give or gave a choice", "main"),
        *(
            card(f"{kind.title()} alternatives", str(kinds[kind]), "", kind)
            for kind in ("new", "dropped")
            if start
        ),
        *(card("Tokens", f"{tokens:,}", f"in {len(survey.found):,} utterances") for _ in survey.found[:1]),
        "</section>",
        *_notes(start is not None or bool(survey.found), bool(examples)),
        *_legend(_titles(start is not None, bool(survey.found)), bool(observed.counts), survey.units),
        *_controls(start is not None, len(observed.counts) > 1),
        f'<table id="rules"><thead>{_head(start is not None, bool(survey.found), observed, table)}</thead>',
        *bodies,
        "</table>",
        *_classes(rules),
    ]
    return page_lines(f"Rules of {name}", STYLE + player.STYLE, body, SCRIPT + player.SCRIPT)


def _before(rule: Rule, start: RuleSet) -> dict[Phones, float]:
    """The realizations that the starting model had in the rule's contexts."""
    parent = next((other for other in start.rules if other.covers(rule)), None)
    if parent and parent.targets == rule.targets:
        return parent.shares
    if len(rule.targets) > 1:
        return {}
    return (
        dict(zip(parent.realize(rule.target), parent.shares.values(), strict=True))
        if parent
        else {(rule.target,): 1}
    )


def _kind(phones: Phones, rule: Rule, old: Mapping[Phones, float] | None) -> str:
    return (
        "dropped" if phones not in rule.shares else "new" if old is not None and phones not in old else "old"
    )


def _rule(
    survey: Survey,
    number: int,
    old: Mapping[Phones, float] | None,
    words: Sequence[str],
    seen: list[list[int]],
) -> str:
    """`words` are markup."""
    rule, rates, added = survey.rules.rules[number], survey.rates.get(number), number < survey.added
    shares, counts = rule.shares, dict(zip(rule.realizations, rule.counts or (), strict=False))
    ways = [
        *sorted(shares, key=lambda phones: -shares[phones]),
        *(own for own in old or () if own not in shares),
    ]
    rows: list[str] = []
    name = f'<th rowspan="{len(ways)}"><code>{escape(heading(rule))}</code>'
    name += f"<small>{'added, ' * added}line {rule.line}</small>"
    name += (
        f'<small class="verdict">{escape(rates.verdict)}</small></th>' if rates and rates.verdict else "</th>"
    )
    for phones in ways:
        kind, k = _kind(phones, rule, old), rule.realizations.index(phones) if phones in shares else None
        said = " ".join(phone or rule.target_name for phone in phones) or "()"
        cells = [
            f'<td class="text"><code>{escape(said)}</code>{f" <mark>{kind}</mark>" * (kind != "old")}</td>',
            *(_rate(rates.alternatives[k] if rates and k is not None else None) if survey.found else ()),
            *(
                _share(own[k] / sum(own), f"{own[k]:,}") if k is not None and any(own) else _share(None)
                for own in seen
            ),
            _figure(shares.get(phones), "weight"),
            *([] if old is None else [_figure(None if added else old.get(phones))]),
            f"<td>{f'{counts[phones]:,.0f}' if phones in counts else ''}</td>",
            f'<td class="text">{"" if k is None else words[k]}</td>',
        ]
        rows.append(f'<tr class="{kind}">{name * (not rows)}{"".join(cells)}</tr>')
    moved = max(abs(shares.get(phones, 0) - (old or shares).get(phones, 0)) for phones in ways)
    enough = [[count / sum(own) for count in own] for own in seen if sum(own) >= _FEWEST]
    apart = max((max(column) - min(column) for column in zip(*enough, strict=True)), default=0)
    tokens = (
        sum(own.tokens for own in rates.alternatives)
        if rates
        else 0
        if survey.found
        else sum(counts.values())
    )
    data = {"line": number, "count": round(tokens), "change": moved, "groups": apart}
    figures = " ".join(f'data-{key}="{value:.6g}"' for key, value in data.items())
    return f'<tbody {figures} data-targets="{escape(" ".join(sorted(rule.targets)))}">{"".join(rows)}</tbody>'


def _rate(own: Rate | None) -> list[str]:
    if not own:
        return [_share(None)] * 4
    interval = f"{100 * (own.low or 0):.0f} to {100 * (own.high or 0):.0f}"
    return [
        _share(own.rate, interval),
        _share(own.raw, f"{own.tokens:,}"),
        _percent(own.missed, f"of {own.controls:,}"),
        _percent(own.spurious, ""),
    ]


def _share(share: float | None, note: str = "") -> str:
    return _percent(share, note, f' class="share" style="--share: {100 * (share or 0):.0f}%"')


def _percent(share: float | None, note: str, attributes: str = "") -> str:
    return _figure(None) if share is None else f"<td{attributes}>{100 * share:.1f}%<small>{note}</small></td>"


def _figure(weight: float | None, kind: str = "") -> str:
    """A weight is no share of anything, and so is not written as one."""
    return f'<td class="faint {kind}">{"–" if weight is None else f"{weight:.2f}"}</td>'


def _button(clip: Clip) -> str:
    button = f'<button data-start="0" data-end="{clip.seconds:.3f}" title="{escape(clip.source)}">'
    return f'<span data-audio="{clip.audio}">{button}{escape(clip.label)}</button></span> '


def _titles(compared: bool, measured: bool) -> tuple[list[str], list[str]]:
    """Of the columns about the speech, and of those about the model."""
    speech = ["Corrected rate", "Raw rate", "Missed", "Spurious"] * measured
    return speech, ["Weight", *["Starting model"] * compared, "Training count"]


def _head(compared: bool, measured: bool, observed: _Observed, table: str) -> str:
    groups = (
        f"{escape(name)}<br><small>raw; {escape(table)}, {len(observed.speakers[name])} speakers</small>"
        for name in observed.counts
    )
    speech, own = _titles(compared, measured)
    figures = "".join(f"<th>{title}</th>" for title in (*speech, *groups, *own))
    return f'<tr><th>Rule</th><th class="text">Alternative</th>{figures}<th class="text">Examples</th></tr>'


def _legend(titles: tuple[list[str], list[str]], has_groups: bool, units: str) -> Iterator[str]:
    yield '<details open><summary>What the figures are</summary><dl id="legend">'
    for title in (*titles[0], *["Groups"] * has_groups, *titles[1], *["Examples"] * bool(titles[0])):
        yield f"<dt>{title}</dt><dd>{LEGEND[title].format(units=units)}</dd>"
    yield "</dl></details>"


def _notes(compared: bool, has_examples: bool) -> Iterator[str]:
    if not compared:
        advice = "" if has_examples else " Give the command a data folder to see example words."
        yield f'<p class="warning">This model has no record of the rules that it started from.{advice}</p>'


def _controls(compared: bool, has_groups: bool) -> Iterator[str]:
    orders = {"line": "In the order of the file", "count": "Commonest first"}
    orders |= {"change": "Most changed first"} if compared else {}
    orders |= {"groups": "Where groups differ most"} if has_groups else {}
    options = "".join(f'<option value="{key}">{text}</option>' for key, text in orders.items())
    yield '<div id="filters">'
    yield '<input id="search" type="search" placeholder="A phone or a word" aria-label="Search">'
    yield f'<select id="order" aria-label="Order">{options}</select>'
    yield f'<label{" hidden" * (not compared)}><input id="fresh" type="checkbox"> New ones only</label>'
    yield '<span id="count" class="faint"></span></div>'


def _classes(rules: RuleSet) -> Iterator[str]:
    """What the contexts that name a class stand for."""
    sides = (
        pair for rule in rules.rules for pair in zip(rule.context_names, (rule.left, rule.right), strict=True)
    )
    named = {name: own for name, own in sides if set(name.upper().split()) != {p.upper() for p in own}}
    if named:
        yield '<h2>Contexts</h2><table id="classes">'
        for name, own in sorted(named.items()):
            members = escape(" ".join(sorted(own)))
            yield f'<tr><td><code>{{{escape(name)}}}</code></td><td class="text">{members}</td></tr>'
        yield "</table>"
