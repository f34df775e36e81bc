import random

from recognizer.words.lines import LexiconLines


def test_a_words_lines_are_those_that_a_scan_finds():
    rng = random.Random(0)
    words = ["".join(rng.choices("aAbİßж'", k=rng.randint(1, 4))) for _ in range(300)]
    words += [f"Strength{word}" for word in words[:50]] + ["seventh", "strength"]
    lines = [word + rng.choice(" \t") + f"P {k}" for k, word in enumerate(words)] + [""]
    rng.shuffle(lines)
    index = LexiconLines("\n".join(lines))
    for word in (*words, "", "strengt", "x", "a p"):
        assert index.of(word) == [line for line in lines if line and line.split()[0].lower() == word.lower()]
