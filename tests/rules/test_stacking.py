"""One rule file above another."""

import random

import pytest

from rules.errors import RuleError
from rules.language import english_rules, parse_rules
from rules.ruleset import Context, RuleSet
from rules.stacking import stacked

LOWER = """class V = a i ; // vowels
class N = m n ;
{V} t {V} => d | t ;
class Late = s ;
{N} Late {} => Late | () ;
{} k # {} => k <0.9, 9> | x <0.1, 1> ;
"""


def above(text, lower):
    return stacked(text, "added", lower, lambda symbol, *_: symbol)


def ways(rules, phoneme, context):
    number = rules.number_for(phoneme, context)
    return None if number is None else rules.rules[number].shares_for(phoneme)


@pytest.mark.parametrize(
    ("text", "alone"),
    [
        ("{V} t {} => () ;", "{a i} t {} => () ;"),
        ("class V = i ;\n{V} t {} => t | s ; // no end of line", "{i} t {} => t | s ;"),
        ("class Late = a m ; {} Late # {} => Late | x ;", "class C = a m ; {} C # {} => C | x ;"),
        ("class k = m n ; {k} s {} => z ;", "{m n} s {} => z ;"),
        ("{} Late {} => i ;", "{} Late {} => i ;"),
    ],
)
def test_each_file_means_what_it_meant_alone_and_the_upper_comes_first(text, alone):
    lower, rng = parse_rules(LOWER), random.Random(0)
    both, upper = above(text, lower), parse_rules(alone)
    again, phonemes = parse_rules(both.text), [*"aimnstk", "Late"]
    for _ in range(2000):
        context = Context(*rng.choices([*phonemes, None], k=2), rng.random() < 0.5, rng.random() < 0.5)
        site = rng.choice(phonemes), context
        assert ways(both, *site) == ways(again, *site) == (ways(upper, *site) or ways(lower, *site))


def test_rules_keep_the_lines_of_their_own_files_and_the_case_of_the_lexicon():
    lower = english_rules().in_case_of(["AA", "T"])
    both = above("// first\n\n{Vowel} S # {} => Z ;", lower)
    assert [rule.line for rule in both.rules] == [3, *(rule.line for rule in lower.rules)]
    stored = parse_rules(both.text).in_case_of(["AA", "T"])
    assert ways(stored, "S", Context("AA", None, False, True)) == {("Z",): 1}
    assert ways(stored, "T", Context(None, "AA", True, False)) == {("TCL", "T"): 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("// nothing\nclass A = a ;", "added: holds no rule"),
        ("\n\n{} t {} => V ;", 'added:3: "V" is a class'),
        ("\n{} t => d ;", "added:2: unexpected"),
        ("{B} t {} => d ;\nclass B = a ;", "added:1: .*before its definition"),
    ],
)
def test_a_fault_has_the_line_of_the_added_file(text, message):
    with pytest.raises(RuleError, match=message):
        above(text, parse_rules(LOWER))


def test_there_may_be_no_rules_below():
    assert ways(above("{} a {} => e ;", RuleSet()), "a", Context(None, None, True, True)) == {("e",): 1}
