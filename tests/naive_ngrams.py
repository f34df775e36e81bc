"""Slow, plain versions of the n-gram arithmetic, over dictionaries, and random inputs for them."""

import math
import random
from collections import Counter

from lexicon.grammar import parse_arpa


def random_text(seed, sentences=60, words=8):
    """Sentences whose words have Zipf frequencies and depend on the word before."""
    rng = random.Random(seed)
    weights = [1 / rank**1.3 for rank in range(1, words + 1)]
    text = []
    for _ in range(sentences):
        numbers = rng.choices(range(words), weights, k=rng.randint(1, 7))
        before = [0, *numbers[:-1]]
        text.append([f"w{(number + last % 3) % words}" for last, number in zip(before, numbers, strict=True)])
    return text


def random_table(seed, order):
    """{n-gram: (log10 probability, log10 back-off)} with gaps, misplaced markers and impossible entries."""
    rng = random.Random(seed)
    words = ["<s>", "</s>", "a", "b", "c", "d"]
    ngrams = [(word,) for word in words]
    for length in range(2, order + 1):
        ngrams += [tuple(rng.choices(words, k=length)) for _ in range(rng.choice([0, 3, 15, 40]))]

    def log(high):
        return -99.0 if rng.random() < 0.03 else round(rng.uniform(-2, high), 3)

    return {ngram: (log(0), log(0.5) if len(ngram) < order else 0.0) for ngram in ngrams}


def model_of(table, order):
    lines = ["\\data\\"]
    lines += [f"ngram {n}={sum(len(ngram) == n for ngram in table)}" for n in range(1, order + 1)]
    for n in range(1, order + 1):
        lines.append(f"\\{n}-grams:")
        lines += [f"{p} {' '.join(ngram)} {b}" for ngram, (p, b) in table.items() if len(ngram) == n]
    return parse_arpa([*lines, "\\end\\"], "random.arpa")


def table_of(model):
    return {
        tuple(model.words[number] for number in ngram): (-cost / math.log(10), -backoff / math.log(10))
        for order, level in enumerate(model.levels, 1)
        for ngram, cost, backoff in zip(model.ngrams(order), level.costs, level.backoffs, strict=True)
    }


def power(log):
    return 0.0 if log <= -99 else 10**log


def probability(table, history, word):
    if (*history, word) in table:
        return power(table[*history, word][0])
    return power(table.get(history, (0, 0))[1]) * probability(table, history[1:], word)


def sentence_cost(table, sentence):
    tokens = ("<s>", *sentence, "</s>")
    product = math.prod(probability(table, tokens[:i], tokens[i]) for i in range(1, len(tokens)))
    return -math.log(product) if product else math.inf


def masses(model):
    """The total probability that follows each history."""
    table = table_of(model)
    histories = [(), *(ngram for ngram in table if len(ngram) < model.order)]
    return [sum(probability(table, history, word) for word in model.words) for history in histories]


class KneserNey:
    """Interpolated modified Kneser-Ney, straight from its definition."""

    def __init__(self, sentences, order):
        padded = [("<s>", *sentence, "</s>") for sentence in sentences]
        seen = Counter(
            s[i : i + n] for s in padded for n in range(1, order + 1) for i in range(len(s) - n + 1)
        )
        preceded = Counter(ngram[1:] for ngram in seen)
        self.counts = {
            ngram: count if len(ngram) == order or ngram[0] == "<s>" else preceded[ngram]
            for ngram, count in seen.items()
            if ngram != ("<s>",)
        }
        self.words = {word for sentence in sentences for word in sentence} | {"</s>", "<unk>"}
        self.discounts = {n: self._discounts(n) for n in range(1, order + 1)}

    def _discounts(self, length):
        having = Counter(count for ngram, count in self.counts.items() if len(ngram) == length)
        n1, n2, n3, n4 = (having[count] for count in (1, 2, 3, 4))
        if n1 and n2 and n3 and n4:
            y = n1 / (n1 + 2 * n2)
            discounts = [1 - 2 * y * n2 / n1, 2 - 3 * y * n3 / n2, 3 - 4 * y * n4 / n3]
            if min(discounts) > 0:
                return [0, *discounts]
        return [0, 0.5, 1, 1.5]

    def probability(self, history, word):
        lower = self.probability(history[1:], word) if history else 1 / len(self.words)
        after = {w: self.counts.get((*history, w), 0) for w in self.words}
        if not any(after.values()):
            return lower
        taken = {w: self.discounts[len(history) + 1][min(count, 3)] for w, count in after.items()}
        return (after[word] - taken[word] + sum(taken.values()) * lower) / sum(after.values())
