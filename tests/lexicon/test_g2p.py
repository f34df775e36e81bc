"""The joint-sequence model, against a toy language's own rules and against enumeration."""

import itertools
import random

import numpy as np
import pytest

from lexicon import LexiconError, parse_lexicon
from lexicon.g2p import G2P, train_g2p
from lexicon.g2p.alignment import align_entries
from lexicon.g2p.evaluation import evaluate_g2p
from lexicon.grammar import build_automaton, train_ngram

ONSETS = {"b": "B", "t": "T", "m": "M", "sh": "SH", "x": "K S", "ll": "L"}
VOWELS = {"a": "A", "i": "I", "o": "O", "ee": "E"}
SYLLABLES = {c + v: f"{ONSETS[c]} {VOWELS[v]}" for c in ONSETS for v in VOWELS}
SYLLABLES |= {"ca": "K A", "co": "K O", "ci": "S I", "cee": "S E"}


def lexicon_of(entries):
    return parse_lexicon(f"{word} {' '.join(phonemes)}" for word, phonemes in entries)


@pytest.fixture(scope="module")
def language():
    words = random.Random(0).sample(list(itertools.product(SYLLABLES, repeat=3)), 900)
    return [("".join(word), tuple(" ".join(map(SYLLABLES.get, word)).split())) for word in words]


@pytest.fixture(scope="module")
def g2p(language):
    special = [("<unk>", ["spn"]), ("zzz", ["NSN"]), ("++quack++", ["+Q+"])]
    return train_g2p(lexicon_of(language[100:] + special), order=4)


def test_new_words_follow_the_rules_in_both_directions(language, g2p):
    for word, phonemes in language[:100]:
        assert g2p.pronounce(word) == g2p.pronounce(word.upper()) == [phonemes]
        assert g2p.spell(phonemes) == [word]


def test_alignments_keep_both_sides_and_pair_the_plain_letters(language):
    for (word, phonemes), pairs in zip(language, align_entries(language), strict=True):
        letters, sounds = zip(*pairs, strict=True)
        assert ("".join(letters), tuple(filter(None, sounds))) == (word, phonemes)
        assert all(sound == letter.upper() for letter, sound in pairs if letter in set("btm"))


def test_what_was_never_seen_or_is_special_has_no_guess(g2p):
    assert not any(g2p.pronounce(word) for word in ("", "ba7", "бата", "ba ta", "zzz", "<unk>", "qu"))
    assert not any(g2p.spell(phonemes) for phonemes in ([], ["B", "Q"], ["spn"], ["+Q+"], [""]))
    with pytest.raises(LexiconError, match="only pauses"):
        train_g2p(parse_lexicon(["<unk> spn"]))


def test_spellings_take_the_case_of_the_lexicon():
    g2p = train_g2p(parse_lexicon(["ÉTÉ e t e", "TÉ t e"]))
    assert g2p.spell(["t", "e", "t", "e"]) == ["TÉTÉ"]
    assert g2p.pronounce("e\u0301t") == [("e", "t")]


@pytest.mark.parametrize("seed", range(5))
def test_the_n_best_equal_enumeration(seed):
    rng = random.Random(seed)
    graphones = {"1": ("a", "A"), "2": ("a", "E"), "3": ("a", ""), "4": ("b", "B"), "5": ("", "E")}
    ngram = train_ngram([rng.choices("12345", [4, 3, 2, 4, 1], k=rng.randint(1, 5)) for _ in range(80)], 3)
    automaton = build_automaton(ngram, {name: int(name) for name in graphones})
    g2p = G2P(*zip(*graphones.values(), strict=True), automaton, capitals=False)

    def cost(names):
        numbers = [-1, *map(ngram.words.index, ["<s>", *reversed(names), "</s>"])]
        return ngram.costs(np.lib.stride_tricks.sliding_window_view(numbers, 3)).sum()

    def best(given, side):
        paths = (path for size in range(1, 7) for path in itertools.product(graphones, repeat=size))
        fitting = [path for path in paths if "".join(graphones[name][side] for name in path) == given]
        outputs = ("".join(graphones[name][1 - side] for name in path) for path in sorted(fitting, key=cost))
        return list(filter(None, dict.fromkeys(outputs)))[:4]

    for word in ("aa", "aba", "bba"):
        assert ["".join(phonemes) for phonemes in g2p.pronounce(word, 4)] == best(word, 0)
    assert g2p.spell(["B", "E"], 4) == best("BE", 1)


def test_errors_count_against_the_nearest_answer(g2p):
    test = parse_lexicon(["bata B O T O", "BATA B A T A", "mimi M I M", "q K A"])
    assert evaluate_g2p(g2p, test) == (3, 2, 4 + 3 + 2, 0 + 1 + 2)
    assert evaluate_g2p(g2p, parse_lexicon(["bata B A T A", "boto B A T O"]), reverse=True) == (2, 1, 8, 1)
