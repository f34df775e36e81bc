import random
from itertools import product

import pytest

from rules.compiler import apply_rules
from rules.language import english_rules, parse_rules

EXAMPLE = """
// The first rule whose contexts match is chosen.
class V = aa ae ah er iy ;
{V} t {V}       => dx | tcl t ;
{V} b {V l r w} => bcl [b] ;
{m} b {}        => [bcl] b ;
{}  b {}        => bcl b ;
{s} s {}        => [s] ;
"""


def realizations(rules, phonemes):
    spoken = apply_rules(rules, phonemes.split(), pauses=["sil"])
    return set(spoken.paths(input_token_type=spoken.input_symbols()).istrings())


@pytest.mark.parametrize(
    ("phonemes", "expected"),
    [
        ("ae t er", {"ae dx er", "ae tcl t er"}),
        ("m b aa", {"m b aa", "m bcl b aa"}),
        ("s s", {"s s", "s"}),
        ("ae t # er", {"ae dx # er", "ae tcl t # er"}),
        ("ae t # sil er", {"ae t # sil er"}),
        ("AE T ER", {"AE DX ER", "AE TCL T ER"}),
    ],
)
def test_documented_examples(phonemes, expected):
    assert realizations(parse_rules(EXAMPLE), phonemes) == expected


def random_replacement(rng, depth=0):
    """A replacement's text, and its phone strings worked out apart from the parser."""
    texts, strings = [], set()
    for _ in range(rng.randint(1, 2)):
        items = []
        for _ in range(rng.randint(0, 2)):
            if depth < 2 and rng.random() < 0.3:
                text, inner = random_replacement(rng, depth + 1)
                items.append(rng.choice([(f"({text})", inner), (f"[{text}]", inner | {()})]))
            else:
                phone = rng.choice("abxy")
                items.append((phone, {(phone,)}))
        texts.append(" ".join(text for text, _ in items))
        strings |= {sum(choice, ()) for choice in product(*(inner for _, inner in items))}
    return " | ".join(texts), strings


def interpret(rules, tokens):
    choices = []
    for i, token in enumerate(tokens):
        before = [t for t in tokens[:i] if t != "#"][-1:]
        after = [t for t in tokens[i + 1 :] if t != "#"][:1]
        starts = i == 0 or tokens[i - 1] in ("#", "sil")
        ends = i == len(tokens) - 1 or tokens[i + 1] in ("#", "sil")
        for left, initial, target, final, right, strings in rules:
            contexts = (not left or set(before) & set(left)) and (not right or set(after) & set(right))
            if target == token and contexts and starts >= initial and ends >= final:
                choices.append(strings)
                break
        else:
            choices.append({(token,)})
    return {" ".join(sum(choice, ())) for choice in product(*choices)}


@pytest.mark.parametrize("seed", range(60))
def test_compiler_equals_a_naive_interpreter(seed):
    rng = random.Random(seed)
    rules, lines = [], []
    for _ in range(rng.randint(1, 7)):
        left, right = (rng.sample("abc", rng.randint(0, 2)) for _ in "lr")
        initial, target, final = rng.random() < 0.2, rng.choice("abc"), rng.random() < 0.2
        text, strings = random_replacement(rng)
        rules.append((left, initial, target, final, right, strings))
        lines.append(
            f"{{{' '.join(left)}}} {'#' * initial} {target} {'#' * final} {{{' '.join(right)}}} => {text};"
        )
    parsed = parse_rules("\n".join(lines))
    for _ in range(6):
        tokens = rng.choices(["a", "b", "c", "#", "sil"], [3, 3, 3, 2, 1], k=rng.randint(1, 5))
        assert realizations(parsed, " ".join(tokens)) == interpret(rules, tokens), (lines, tokens)


@pytest.mark.parametrize(
    ("phonemes", "realization"),
    [
        ("w ao1 t er0", "w ao1 dx er0"),
        ("b ah1 t ah0 n", "bcl b ah1 q en"),
        ("l ae1 s t # n ay1 t", "l ae1 s # n ay1 tcl"),
        ("ae1 n d # dh ah0", "ae1 n # dh ax"),
        ("dh ih1 s # s ay1 d", "dh ih1 # s ay1 dcl d"),
        ("d ih1 d # y uw1", "dcl d ih1 dcl jh # y uw1"),
        ("b aa1 t ah0 l", "bcl b aa1 dx el"),
        ("s ah1 m th ih0 ng", "s ah1 m pcl th ih0 ng"),
        ("t ah0 # b iy1", "tcl t ax # bcl b iy1"),
    ],
)
def test_english_with_and_without_stress(phonemes, realization):
    plain = str.maketrans("", "", "012")
    assert realization in realizations(english_rules(), phonemes)
    assert realization.translate(plain) in realizations(english_rules(), phonemes.translate(plain))


def test_english_does_not_flap_before_stress():
    assert not any("dx" in spoken for spoken in realizations(english_rules(), "ah0 t ae1 k"))


def test_command_prints_each_realization(segrec, tmp_path):
    (tmp_path / "my.rules").write_text(EXAMPLE, encoding="utf-16")
    printed = segrec("rules", "apply", tmp_path / "my.rules", "ae t er").stdout
    assert sorted(printed.splitlines()) == ["ae dx er", "ae tcl t er"]
