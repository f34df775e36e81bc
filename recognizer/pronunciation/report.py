"""A model's rules as one HTML page, beside those that it was trained from, and perhaps a corpus's choices."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from html import escape

from recognizer.model.model import Model
from recognizer.pronunciation.examples import commonest, realization_number, stored_examples, tally
from recognizer.pronunciation.groups import NOT_GIVEN, grouped
from recognizer.pronunciation.report_assets import SCRIPT, STYLE
from recognizer.pronunciation.survey import Survey
from recognizer.results.page import card, page_lines
from rules.ruleset import Phones, Rule, RuleSet
from rules.writing import heading

_FEWEST = 20  # places that a group needs for its shares to count as a difference


class _Observed:
    """How often each group took each realization of each rule."""

    def __init__(self, rules: RuleSet, found: Survey, values: Mapping[str, str]) -> None:
        names = grouped(dict(values))
        self.counts: dict[str, Counter[tuple[int, int]]] = {name: Counter() for name in names.values()}
        self.speakers: dict[str, set[str]] = defaultdict(set)
        for utterance, places in found:
            name = names.get(values.get(utterance.id, ""), NOT_GIVEN if values else "all")
            own = self.counts.setdefault(name, Counter())
            own.update((place.rule or 0, realization_number(rules, place)) for place in places)
            self.speakers[name].add(utterance.speaker)

    def of(self, number: int, rule: Rule) -> list[list[int]]:
        """[groups, realizations]."""
        return [[own[number, k] for k in range(len(rule.realizations))] for own in self.counts.values()]


def rule_report(
    name: str, model: Model, found: Survey, values: Mapping[str, str], table: str
) -> Iterator[str]:
    """`values` has each utterance's value in the `table` of groups. The corpus `found` may be empty."""
    rules, (start, examples) = model.rules, stored_examples(model)
    examples |= commonest(tally(rules, (place for _, places in found for place in places)))
    observed, phonemes = _Observed(rules, found, values), set(model.lexicon.phonemes)
    bodies, kinds = [], Counter[str]()
    for number, rule in enumerate(rules.rules):
        old = _before(rule, start) if start else None
        if rule.targets & phonemes and len({*rule.realizations, *(old or ())}) > 1:
            words = [examples.get((number, k), []) for k in range(len(rule.realizations))]
            bodies.append(_rule(rule, old, words, observed.of(number, rule)))
            if old is not None:
                kinds.update(_kind(phones, rule, old) for phones in {*rule.realizations, *old})
    body = [
        f"<h1>Phonological rules of {escape(name)}</h1>",
        '<p class="faint">The first rule whose contexts match is taken. # is the edge of a word, and () a '
        "deletion. Counts and words come from forced alignment: they are model-labelled, and include the "
        "recognizer's own confusions. Probabilities that were trained to tell words apart differ from the "
        "shares of the counts.</p>",
        '<section class="cards" id="totals">',
        card("Rules", str(len(bodies)), "that give or gave a choice", "main"),
        *(
            card(f"{kind.title()} alternatives", str(kinds[kind]), "", kind)
            for kind in ("new", "dropped")
            if start
        ),
        *(
            card("Places", f"{sum(len(own) for _, own in found):,}", f"in {len(found):,} utterances")
            for _ in found[:1]
        ),
        "</section>",
        *_notes(start is not None, bool(examples)),
        *_controls(start is not None, len(observed.counts) > 1),
        f'<table id="rules"><thead>{_head(start is not None, observed, table)}</thead>',
        *bodies,
        "</table>",
        *_classes(rules),
    ]
    return page_lines(f"Rules of {name}", STYLE, body, SCRIPT)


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
    rule: Rule, old: Mapping[Phones, float] | None, words: Sequence[list[str]], seen: list[list[int]]
) -> str:
    shares, counts = rule.shares, dict(zip(rule.realizations, rule.counts or (), strict=False))
    ways = [
        *sorted(shares, key=lambda phones: -shares[phones]),
        *(own for own in old or () if own not in shares),
    ]
    rows: list[str] = []
    name = f'<th rowspan="{len(ways)}"><code>{escape(heading(rule))}</code>'
    name += f"<small>line {rule.line}</small></th>"
    for phones in ways:
        kind, k = _kind(phones, rule, old), rule.realizations.index(phones) if phones in shares else None
        said = " ".join(phone or rule.target_name for phone in phones) or "()"
        cells = [
            f'<td class="text"><code>{escape(said)}</code>{f" <mark>{kind}</mark>" * (kind != "old")}</td>',
            _share(shares.get(phones)),
            *([] if old is None else [_share(old.get(phones))]),
            f"<td>{f'{counts[phones]:,.0f}' if phones in counts else ''}</td>",
            *(
                _share(own[k] / sum(own), own[k]) if k is not None and any(own) else _share(None)
                for own in seen
            ),
            f'<td class="text">{escape(", ".join([] if k is None else words[k]))}</td>',
        ]
        rows.append(f'<tr class="{kind}">{name * (not rows)}{"".join(cells)}</tr>')
    moved = max(abs(shares.get(phones, 0) - (old or shares).get(phones, 0)) for phones in ways)
    enough = [[count / sum(own) for count in own] for own in seen if sum(own) >= _FEWEST]
    apart = max((max(column) - min(column) for column in zip(*enough, strict=True)), default=0)
    data = {"line": rule.line, "count": round(sum(counts.values())), "change": moved, "groups": apart}
    figures = " ".join(f'data-{key}="{value:.6g}"' for key, value in data.items())
    return f'<tbody {figures} data-targets="{escape(" ".join(sorted(rule.targets)))}">{"".join(rows)}</tbody>'


def _share(share: float | None, count: int | None = None) -> str:
    if share is None:
        return '<td class="faint">–</td>'
    note = "" if count is None else f"<small>{count:,}</small>"
    return f'<td class="share" style="--share: {100 * share:.0f}%">{100 * share:.1f}%{note}</td>'


def _head(compared: bool, observed: _Observed, table: str) -> str:
    source = f"{escape(table)}, " if table else ""
    groups = (
        f"{escape(name)}<br><small>{source}{len(observed.speakers[name])} speakers</small>"
        for name in observed.counts
    )
    figures = "".join(
        f"<th>{title}</th>" for title in ["Probability", *["Starting model"] * compared, "Count", *groups]
    )
    return f'<tr><th>Rule</th><th class="text">Alternative</th>{figures}<th class="text">Examples</th></tr>'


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
