"""Random JSGF grammars, and their derivations enumerated straight from the syntax trees."""

import math
from collections import defaultdict

from lexicon.errors import LexiconError
from lexicon.grammar import parse_jsgf

RULES = ("r0", "r1", "r2")


def random_grammar(rng, words):
    """The trees of a grammar that is not refused, and its RTN. r0 is public."""
    while True:
        trees = {name: _tree(rng, words, 3) for name in RULES}
        if rng.random() < 0.5:
            nested = ("seq", ("word", str(rng.choice(words))), ("seq", ("rule", "r0"), _tree(rng, words, 1)))
            trees["r0"] = ("or", trees["r0"], nested, 2)
        text = "public " + "\n".join(f"<{name}> = {_text(tree)};" for name, tree in trees.items())
        try:
            rtn = parse_jsgf(text)
        except LexiconError:
            assert not best_sentences(trees, 4)
        else:
            if rtn.words:
                return trees, rtn


def _tree(rng, words, depth):
    if not depth or rng.random() < 0.15:
        kind = rng.choice(["word", "rule", "null", "void"], p=[0.65, 0.25, 0.06, 0.04])
        return kind, str(rng.choice(words if kind == "word" else RULES))
    kind = rng.choice(["seq", "or", "or", "seq", "optional", "star", "plus", "tag"])
    return kind, _tree(rng, words, depth - 1), _tree(rng, words, depth - 1), int(rng.integers(1, 5))


def _text(tree):
    kind, first, *rest = tree
    if not rest:
        return {"word": first, "rule": f"<{first}>", "null": "<NULL>", "void": "<VOID>"}[kind]
    a, b = _text(first), _text(rest[0])
    forms = {"optional": f"[{a}]", "star": f"({a})*", "plus": f"({a})+", "tag": f"({a}){{t}}"}
    return {"seq": f"({a} {b})", "or": f"(/{rest[-1]}/ {a} | /1/ {b})", **forms}[kind]


def best_sentences(trees, longest):
    """The cost of the best derivation of each sentence of up to `longest` words."""
    known = {name: {} for name in trees}

    def best(*weighted):
        found = defaultdict(float)
        for share, sentences in weighted:
            for sentence, probability in sentences.items():
                found[sentence] = max(found[sentence], share * probability)
        return dict(found)

    def join(left, right):
        return best(
            *((p, {a + b: q for b, q in right.items() if len(a + b) <= longest}) for a, p in left.items())
        )

    def say(tree):
        kind, first, *rest = tree
        if not rest:
            return {"word": {(first,): 1}, "rule": known.get(first), "null": {(): 1}, "void": {}}[kind]
        a = say(first)
        if kind == "seq":
            return join(a, say(rest[0]))
        if kind == "or":
            return best((rest[1] / (rest[1] + 1), a), (1 / (rest[1] + 1), say(rest[0])))
        if kind in ("plus", "star"):
            once = a
            for _ in range(longest + 1):
                a = best((0.5, once), (0.5, join(once, a))) if _ else best((0.5, once))
        return best((0.5, a), (0.5, {(): 1})) if kind in ("optional", "star") else a

    while known != (following := {name: say(tree) for name, tree in trees.items()}):
        known.update(following)
    return {sentence: -math.log(probability) for sentence, probability in known["r0"].items()}
