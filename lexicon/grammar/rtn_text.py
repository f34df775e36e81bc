"""Grammars as text: lists of phrases, the format that holds trained weights, and JSGF told from both."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable

from lexicon.errors import LexiconError
from lexicon.grammar.arcs import CALL, KINDS, WORD, Arc, Rule
from lexicon.grammar.rtn import ROOT, Rtn, chain

_HEADER = "#RTN 1"
_VERSION = re.compile(r"\s*#RTN[ \t]+(\d+)")
_JSGF = re.compile(r"^[^\S\n]*(#JSGF|grammar\s+\S+\s*;)|<[^<>\s]+>\s*=", re.IGNORECASE | re.MULTILINE)


def parse_grammar(
    text: str, source: str = "grammar", resolve: Callable[[str], tuple[str, str] | None] | None = None
) -> Rtn:
    """Reads JSGF, the output of `format_rtn`, a JSON list of phrases, or else a phrase on each line."""
    if version := _VERSION.match(text):
        if version[1] != "1":
            raise LexiconError(
                f"{source}: has grammar format {version[1]}, and this segrec reads up to 1. Upgrade segrec."
            )
        return _parse_rtn(text, source)
    if re.match(r'\s*(\[\s*["\[{\]]|\{\s*")', text):
        return _parse_json(text, source)
    if _JSGF.search(text):
        from lexicon.grammar.jsgf import parse_jsgf

        return parse_jsgf(text, source, resolve)
    lines = text.split("\n")
    return phrase_grammar(["" if line.lstrip().startswith("#") else line for line in lines], source)


def is_grammar_text(text: str) -> bool:
    """Whether a string is a grammar itself, and so no file's name."""
    return "\n" in text or bool(_JSGF.search(text)) or text.lstrip().startswith('["')


def format_rtn(rtn: Rtn) -> str:
    """Lines of `rule START END "NAME"`, then of `KIND SOURCE TARGET COST "LABEL"`."""
    quote = json.JSONEncoder(ensure_ascii=False).encode
    rules = (f"rule {start} {end} {quote(name)}" for name, (start, end) in rtn.rules.items())
    arcs = (f"{a.kind} {a.source} {a.target} {a.cost:.9g} {quote(a.label)}" for a in rtn.arcs)
    return "\n".join([_HEADER, *rules, *arcs, "end\n"])


def _parse_rtn(text: str, source: str) -> Rtn:
    rules, arcs = {}, []
    *lines, last = text.rstrip().split("\n")
    for number, line in enumerate(lines, 1):
        if not line.strip() or line.lstrip().startswith("#"):
            continue
        try:
            head, quote, rest = line.partition('"')
            (kind, first, second, *cost), label = head.split(), json.loads(quote + rest)
            states = int(first), int(second)
            if min(states) < 0:
                raise ValueError
            if kind == "rule":
                rules[label] = Rule(*states)
            elif kind in KINDS and _is_cost(float(cost[0])) and (kind != CALL or (label and label in rules)):
                arcs.append(Arc(*states, kind, label, float(cost[0]), f"{source}:{number}"))
            else:
                raise ValueError
        except (ValueError, IndexError):
            raise LexiconError(
                f"{source}:{number}: is no rule or arc. Write the file again with `segrec grammar train`."
            ) from None
    if last.strip() != "end" or ROOT not in rules or not arcs:
        raise LexiconError(f"{source}: is cut short. Write it again with `segrec grammar train`.")
    rtn = Rtn(rules, tuple(arcs), source)
    _check_rules_apart(rtn)
    return (_renumbered(rtn) if rtn.size > 4 * (len(rules) + len(arcs)) else rtn).checked()


def _is_cost(value: float) -> bool:
    """Huge ones would overflow the search's sums."""
    return 0 <= value <= 1e6 or value == math.inf


def _check_rules_apart(rtn: Rtn) -> None:
    """Each state lies in one rule, and no arc enters a rule's start or leaves its end."""
    remedy = "Write the file again with `segrec grammar train`."
    owners = {state: name for name, rule in rtn.rules.items() for state in rule}
    if len(owners) < 2 * len(rtn.rules):
        raise LexiconError(f"{rtn.source}: a state is the start or end of more than one rule. {remedy}")
    leaving = defaultdict(list)
    for arc in rtn.arcs:
        leaving[arc.source].append(arc)
    states = list(owners)
    for arc in (arc for state in states for arc in leaving[state]):
        name = owners[arc.source]
        if arc.target not in owners:
            owners[arc.target] = name
            states.append(arc.target)
        if owners[arc.target] != name or arc.source in rtn.ends or arc.target == rtn.rules[name].start:
            raise LexiconError(f"{arc.where}: the arc does not stay within its rule. {remedy}")


def _renumbered(rtn: Rtn) -> Rtn:
    """Closes the gaps between the states' numbers, since tables have a row for each."""
    used = {state for each in (*rtn.rules.values(), *rtn.arcs) for state in each[:2]}
    new = {state: number for number, state in enumerate(sorted(used))}
    rules = {name: Rule(new[start], new[end]) for name, (start, end) in rtn.rules.items()}
    arcs = (arc._replace(source=new[arc.source], target=new[arc.target]) for arc in rtn.arcs)
    return Rtn(rules, tuple(arcs), rtn.source)


def _parse_json(text: str, source: str) -> Rtn:
    try:
        phrases = json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise LexiconError(f"{source}:{getattr(error, 'lineno', 1)}: is not valid JSON. Mend it.") from None
    if not (isinstance(phrases, list) and all(isinstance(each, str) for each in phrases)):
        raise LexiconError(f"{source}: is JSON, but no list of strings. Give one, or write JSGF.")
    return phrase_grammar(phrases, source)


def phrase_grammar(lines: Iterable[str], source: str) -> Rtn:
    """Equally likely phrases."""
    phrases: dict[tuple[str, ...], int] = {}
    for number, line in enumerate(lines, 1):
        if line.strip():
            phrases.setdefault(tuple(line.split()), number)
    if not phrases:
        raise LexiconError(f"{source}: holds no grammar. Write JSGF, or a phrase on each line.")
    arcs: list[Arc] = []
    for words, number in phrases.items():
        arcs += chain(Arc(0, 1, WORD, "", math.log(len(phrases)), f"{source}:{number}"), words, len(arcs) + 2)
    return Rtn({ROOT: Rule(0, 1)}, tuple(arcs), source)
