"""A class n-gram model as an RTN, in which each class is a rule that can take new members."""

from collections.abc import Mapping

from lexicon.grammar.arcs import CALL, SKIP, WORD, Arc, Rule
from lexicon.grammar.automaton import FORBIDDEN, build_automaton
from lexicon.grammar.classes import WordClasses
from lexicon.grammar.ngram import NgramModel
from lexicon.grammar.rtn import ROOT, Rtn, chain


def class_rtn(lm: NgramModel, classes: WordClasses, spellings: Mapping[str, str]) -> Rtn:
    """The model in the words that have `spellings`. As in `grammar_fst`, a path may always back off.

    An RTN has no negative costs, so a weight above 1, which only backing off can give, counts as 1.
    """
    tokens = [(SKIP, ""), *((WORD, ours) for ours in spellings.values()), *((CALL, n) for n in classes.names)]
    own = build_automaton(lm, {token: k for k, token in enumerate([*spellings, *classes.names], 1)})
    size = len(own.final_costs)
    rules = {name: Rule(size + 2 * k, size + 2 * k + 1) for k, name in enumerate([ROOT, *classes.names])}
    offsets = own.offsets.tolist()
    rows = list(zip(own.labels.tolist(), own.costs.tolist(), own.targets.tolist(), strict=True))
    arcs = [Arc(rules[ROOT].start, own.start, SKIP)]
    for state in range(size):
        backoff = (0, float(own.backoff_costs[state]), int(own.backoff_targets[state]))
        final = (0, float(own.final_costs[state]), rules[ROOT].end)
        for label, cost, target in [*rows[offsets[state] : offsets[state + 1]], backoff, final]:
            if cost < FORBIDDEN and target >= 0:
                arcs.append(Arc(state, target, *tokens[label], max(cost, 0.0)))
    size += 2 * len(rules)
    for name in classes.names:
        for phrase, cost in classes.costs(name).items():
            if all(word in spellings for word in phrase):
                arcs += chain(Arc(*rules[name], WORD, cost=cost), [spellings[word] for word in phrase], size)
                size += len(phrase) - 1
    return Rtn(rules, tuple(arcs), "the language model").checked()
