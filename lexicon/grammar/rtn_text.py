"""Grammars as text: a list of phrases, the RTN format that holds trained weights, and telling them from JSGF."""

import json
import math
import re
from collections.abc import Callable

from lexicon.errors import LexiconError
from lexicon.grammar.rtn import CALL, KINDS, ROOT, WORD, Arc, Rtn, Rule, chain

_HEADER = "#RTN 1"
_JSGF = re.compile(r"^\s*(#JSGF|grammar\s+\S+\s*;)|<[^<>\s]+>\s*=", re.IGNORECASE | re.MULTILINE)


def parse_grammar(
    text: str, source: str = "grammar", resolve: Callable[[str], tuple[str, str] | None] | None = None
) -> Rtn:
    """Reads JSGF, the output of `format_rtn`, or else a phrase on each line."""
    if text.lstrip().startswith(_HEADER):
        return _parse_rtn(text, source)
    if _JSGF.search(text):
        from lexicon.grammar.jsgf import parse_jsgf

        return parse_jsgf(text, source, resolve)
    return _parse_phrases(text, source)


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
            if min(states) < 0 or max(states) > 100 * len(text):
                raise ValueError
            if kind == "rule":
                rules[label] = Rule(*states)
            elif kind in KINDS and float(cost[0]) >= 0 and (kind != CALL or label in rules):
                arcs.append(Arc(*states, kind, label, float(cost[0]), f"{source}:{number}"))
            else:
                raise ValueError
        except (ValueError, IndexError):
            raise LexiconError(
                f"{source}:{number}: is no rule or arc. Write the file again with `segrec grammar train`."
            ) from None
    if last.strip() != "end" or ROOT not in rules:
        raise LexiconError(f"{source}: is cut short. Write it again with `segrec grammar train`.")
    return Rtn(rules, tuple(arcs), source).checked()


def _parse_phrases(text: str, source: str) -> Rtn:
    """Equally likely phrases. A line that begins with # is a comment."""
    phrases: dict[tuple[str, ...], int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip() and not line.lstrip().startswith("#"):
            phrases.setdefault(tuple(line.split()), number)
    if not phrases:
        raise LexiconError(f"{source}: holds no grammar. Write JSGF, or a phrase on each line.")
    arcs: list[Arc] = []
    for words, number in phrases.items():
        arcs += chain(Arc(0, 1, WORD, "", math.log(len(phrases)), f"{source}:{number}"), words, len(arcs) + 2)
    return Rtn({ROOT: Rule(0, 1)}, tuple(arcs), source)
