from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from recognizer.languages.english.phones import natural_classes, phoneme_distances
from rules.edits import edit_priors
from rules.induction import split_rule
from rules.language import english_rules, parse_rules
from rules.ruleset import Context, RuleSet
from rules.writing import with_learned

PHONEMES = ["AA", "AH", "IY", "UW", "D", "K", "M", "N", "S", "T", "TH", "Z"]
ENGLISH = english_rules().in_case_of(PHONEMES)
CONTEXTS = [
    Context(*own) for own in product([None, *PHONEMES], [None, *PHONEMES], (False, True), (False, True))
]


def test_priors_favour_edits_that_change_few_features():
    priors = edit_priors(ENGLISH, PHONEMES, phoneme_distances(PHONEMES))
    assert priors["TH"]["S",] > priors["TH"]["M",] > priors["TH"]["UW",]
    assert priors["T"]["TCL", "T", "AH"] > priors["T"]["TCL", "T", "S"]
    assert () in priors["N"] and ("N",) not in priors["N"]
    other = edit_priors(RuleSet(), ["x", "ɬ", "9"], phoneme_distances(["x", "ɬ", "9"]))["x"]
    assert other["ɬ",] == other["9",] and not natural_classes(["x", "ɬ", "9"])


@pytest.mark.parametrize("planted", [False, True])
def test_a_context_is_found_only_if_there_is_one(planted):
    rng, classes, tokens = np.random.default_rng(0), natural_classes(PHONEMES), Counter()
    for context in (CONTEXTS[k] for k in rng.integers(len(CONTEXTS), size=1500)):
        inside = planted and context.word_final and context.right in classes["AnyVowel"]
        tokens[context, ("S",) if rng.random() < (0.7 if inside else 0.1) else ("Z",)] += 1
    (rule,) = RuleSet().by_phoneme(["Z"])
    (first, outcomes), *rest = leaves = split_rule(rule, tokens, list(classes.values()))
    assert leaves[-1][0] == rule and sum(own.total() for _, own in leaves) == 1500
    if planted:
        assert (first.word_final, first.right, first.left) == (True, classes["AnyVowel"], frozenset())
        assert outcomes["S",] > outcomes["Z",]
    else:
        assert not rest


@pytest.mark.parametrize("seed", range(6))
def test_learned_rules_read_back_the_same_in_every_context(seed):
    rng, classes, rules = np.random.default_rng(seed), natural_classes(PHONEMES), ENGLISH
    if seed % 2:
        rules = parse_rules("class M = AA AH IY ; // not the phoneme\n{T} M {} => M | UW ; {} S # {M} => Z ;")
    for _ in range(2):  # the second time, the classes have their names already
        learned = []
        for rule in rules.by_phoneme(PHONEMES):
            members = list(classes.values())[rng.integers(len(classes))]
            narrower = replace(rule, right=members & (rule.right or members) or rule.right, word_final=True)
            for own in [narrower, rule][rng.integers(2) :]:
                ways = dict.fromkeys([*own.realizations, ("M", "AH"), ()][: rng.integers(1, 4)])
                weighted = own.weighted_by({way: rng.uniform(0.1, 1) for way in ways})
                learned.append(replace(weighted, counts=(7.0,) * len(ways)))
        text = with_learned(rules, learned, classes)
        assert text.count("//") >= rules.text.count("//")
        rules = parse_rules(text).in_case_of(PHONEMES)
        for phoneme in PHONEMES:
            ours, theirs = [r for r in learned if r.target == phoneme], rules.by_phoneme([phoneme])
            for context in CONTEXTS[seed::7]:
                expected, found = (next(r for r in own if r.applies(context)) for own in (ours, theirs))
                assert found.shares == pytest.approx(expected.shares, abs=0.002)
