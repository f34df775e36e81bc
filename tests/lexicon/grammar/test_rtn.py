import math
from collections import Counter
from itertools import product

import numpy as np
import pynini
import pytest
from random_grammars import best_sentences, random_grammar

from lexicon.errors import LexiconError
from lexicon.fst.arrays import linear
from lexicon.fst.openfst import from_arrays
from lexicon.grammar import best_parse, format_rtn, parse_grammar, parse_jsgf, train_rtn
from lexicon.grammar.arcs import CALL, WORD
from lexicon.grammar.inside_outside import Parses
from lexicon.grammar.lazy import LazyAutomaton
from lexicon.grammar.rtn import ROOT, NotExpandable
from lexicon.grammar.walk import advance, finish

LABELS = {"a": 1, "b": 2}
FORECAST = """#JSGF V1.0 UTF-8 en;
/** The lecture's example. */ grammar com.example.weather;
public <forecast> = [what is the] forecast for <city> {FORECAST};  // a comment
<city> = /3/ boston [massachusetts] {BOS} | /1f/ "new york" { N\\}Y } | /0/ nowhere;
"""


def lazy_cost(lazy, words):
    state, total = 0, 0.0
    for word in words:
        lazy.expand([state])
        state, cost = advance(lazy.automaton, state, LABELS[word])
        total += cost
    lazy.expand([state])
    return total + finish(lazy.automaton, state)


@pytest.mark.parametrize("seed", range(60))
def test_every_form_of_a_grammar_has_the_language_and_costs_of_its_syntax_tree(seed):
    trees, rtn = random_grammar(np.random.default_rng(seed), list(LABELS))
    expected, lazy = best_sentences(trees, 5), LazyAutomaton(parse_grammar(format_rtn(rtn)), LABELS)
    try:
        fst = rtn.to_fst(LABELS, brackets=True, tags=True)
    except NotExpandable:
        fst = None
    for words in (words for length in range(6) for words in product(LABELS, repeat=length)):
        cost, parse = pytest.approx(expected.get(words, math.inf), abs=1e-3), best_parse(rtn, words)
        assert (parse.cost if parse else math.inf) == cost
        assert lazy_cost(lazy, words) == cost
        if fst:
            paths = from_arrays(linear([LABELS[word] for word in words])) @ fst
            assert (
                float(pynini.shortestpath(paths).paths().weight()) if paths.num_states() else math.inf
            ) == cost


def derivations(rtn, stack, words):
    """Yields the arcs of every way to say `words` and empty the stack of states."""
    if not stack:
        yield from [] if words else [[]]
    elif stack[-1] in rtn.ends:
        yield from derivations(rtn, stack[:-1], words)
    for number, arc in enumerate(rtn.arcs):
        if stack and arc.source == stack[-1] and (arc.kind != WORD or words[:1] == [arc.label]):
            following = [*stack[:-1], arc.target, *([rtn.rules[arc.label].start] if arc.kind == CALL else [])]
            yield from ([number, *rest] for rest in derivations(rtn, following, words[arc.kind == WORD :]))


@pytest.mark.parametrize("recursion", ["a <s>", "a <s> <x> | a <s> b"], ids=["regular", "centre"])
def test_inside_outside_equals_enumeration(recursion):
    rtn = parse_jsgf(f"public <s> = <x> (a | b)* <x> {{t}} | {recursion}; <x> = /2/ [a] | /3/ b | /1/ a b;")
    sentences, weights = [list(text) for text in ("", "ab", "aabb", "aab", "ab", "c")], [1, 2, 0.5, 3, 1, 1]
    costs, expected, likelihood = np.array([arc.cost for arc in rtn.arcs]), np.zeros(len(rtn.arcs)), 0.0
    for words, weight in zip(sentences[:-1], weights, strict=False):
        paths = list(derivations(rtn, [rtn.rules[ROOT].start], words))
        shares = np.exp([-costs[path].sum() for path in paths])
        likelihood += weight * np.log(shares.sum())
        for path, share in zip(paths, shares / shares.sum(), strict=True):
            np.add.at(expected, path, weight * share)
    parses = Parses(rtn, sentences, weights)
    counts, found = parses.counts(costs)
    assert counts == pytest.approx(expected, abs=1e-6) and found == pytest.approx(likelihood)
    assert parses.rejected == [("c",)]
    totals = Counter()
    for arc, count in zip(rtn.arcs, expected, strict=True):
        totals[arc.source] += count
    stepped = train_rtn(rtn, sentences, weights, iterations=1, floor=0)
    assert [math.exp(-arc.cost) * totals[arc.source] for arc in stepped.arcs] == pytest.approx(expected)
    assert parses.counts([arc.cost for arc in parses.train().arcs])[1] > likelihood


def test_tags_and_brackets():
    rtn, words = parse_jsgf(FORECAST), ["what", "is", "the", "forecast", "for", "boston"]
    parse = best_parse(rtn, words)
    assert parse.tags == ("BOS", "FORECAST")
    assert parse.text == "<forecast> what is the forecast for <city> boston </city> </forecast>"
    assert best_parse(rtn, ["forecast", "for", "new", "york"]).tags == ("N}Y", "FORECAST")
    assert not best_parse(rtn, ["forecast", "for", "nowhere"])
    fst = rtn.to_fst(brackets=True)
    said = pynini.accep(" ".join(words), token_type=fst.input_symbols()) @ fst
    assert said.paths(output_token_type=fst.output_symbols()).ostring() == parse.text


def test_a_repeat_does_not_leak_into_its_neighbour():
    rtn = parse_jsgf("public <a> = stop now | one+ miles;")
    assert best_parse(rtn, ["one", "one", "miles"]) and not best_parse(rtn, ["one", "stop", "now"])


def test_imports_and_qualified_names():
    texts = {"x.p": "public <n> = <m>; <m> = p;", "q": "public <n> = q;", "far": "public <n> = far;"}

    def compiled(body):
        text = f"grammar g; import <x.p.*>; import <q.n>;\npublic <s> = {body}; <m> = own;"
        return parse_jsgf(text, "g", lambda name: (texts[name], name) if name in texts else None)

    assert best_parse(compiled("<p.n> <x.p.n> <q.n> <far.n> <g.m>"), ["p", "p", "q", "far", "own"])
    for body, cause in [("<n>", "ambiguous"), ("<x.p.m>", "no public rule"), ("<z.n>", "z.gram")]:
        with pytest.raises(LexiconError, match=f"g:2: .*{cause}"):
            compiled(body)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("<b>;", "2: <b> is not defined"),
        ("(x;", r'2: ";" is unexpected. Put "\)"'),
        ("x\n<b> = y;", "3: .*End the rule before"),
        ("x", "2: the end is unexpected"),
        ("x | ;", "2: .*a word"),
        ("x {tag;", "2: a tag is not closed"),
        ("/1/ x | y;", "2: only some"),
        ("/-1/ x | /2/ y;", "2: /-1/ is not a weight"),
        ("x;\n<a> = y;", "3: <a> is defined twice"),
        ("<a> x;", " the grammar accepts no sentence"),
        ("x <a>;", " the grammar accepts no sentence"),
        ("(" * 5000 + "x" + ")" * 5000 + ";", "2: nesting passes the limit of 100"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_grammar_gets_its_line_and_cause(body, message):
    with pytest.raises(LexiconError, match=f"^g:{message}"):
        parse_grammar(f"#JSGF V1.0;\npublic <a> = {body}", "g")


def test_a_grammar_too_large_to_expand_can_still_be_searched():
    rtn = parse_jsgf(
        "public " + "".join(f"<r{k}> = a <r{k + 1}> b | a <r{k + 1}> a;" for k in range(40)) + "<r40> = b;"
    )
    with pytest.raises(LexiconError, match="more than 1000 states"):
        rtn.to_fst(max_states=1000)
    assert lazy_cost(LazyAutomaton(rtn, LABELS), "a" * 40 + "b" * 41) == pytest.approx(40 * math.log(2))


def test_a_trained_grammar_that_is_cut_short_is_refused():
    with pytest.raises(LexiconError, match="cut short"):
        parse_grammar(format_rtn(parse_jsgf(FORECAST))[:-20])


@pytest.mark.parametrize(
    ("rules", "said", "others"),
    [
        ("<s> = <s> a | b;", ["b", "baa"], ["", "ab"]),
        ("<s> = <t> | a; <t> = <s> | b;", ["a", "b"], ["", "ab"]),
        ("<s> = <t> a | <NULL>; <t> = <s> b;", ["", "baba"], ["b", "ab"]),
        ("<s> = a; <unused> = <unused> b | b;", ["a"], ["b"]),
    ],
)
def test_left_recursion_alone_is_regular(rules, said, others):
    rtn = parse_jsgf(f"public {rules}")
    fst, lazy = rtn.to_fst(LABELS), LazyAutomaton(rtn, LABELS)
    for words in (*said, *others):
        accepted = (from_arrays(linear([LABELS[word] for word in words])) @ fst).num_states() > 0
        assert accepted == (lazy_cost(lazy, words) < math.inf) == (words in said)


def test_a_left_recursive_rule_keeps_its_parse_and_is_trained():
    rtn = parse_jsgf("public <s> = <s> a {more} | b;")
    assert (
        best_parse(rtn, "ba").text == "<s> <s> b </s> a </s>" and best_parse(rtn, "baa").tags == ("more",) * 2
    )
    assert best_parse(train_rtn(rtn, ["baaa"], floor=0), "ba").cost == pytest.approx(-math.log(3 / 4 * 1 / 4))
