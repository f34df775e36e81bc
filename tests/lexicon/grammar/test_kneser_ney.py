import pytest
from naive_ngrams import KneserNey, masses, probability, random_text, table_of

from lexicon.errors import LexiconError
from lexicon.grammar import train_ngram


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5])
@pytest.mark.parametrize(("sentences", "words"), [(2, 4), (120, 60)])
def test_equals_the_definition(order, sentences, words):
    text = random_text(order, sentences, words)
    table, naive = table_of(train_ngram(text, order)), KneserNey(text, order)
    assert set(table) == {*naive.counts, ("<s>",), ("<unk>",)}
    for sentence in text[:4] + random_text(99, 4, words):
        tokens = ("<s>", *(word if word in naive.words else "<unk>" for word in sentence), "</s>")
        for end in range(1, len(tokens)):
            history = tokens[max(0, end - order + 1) : end]
            for word in (tokens[end], "<unk>", text[0][0]):
                assert probability(table, history, word) == pytest.approx(naive.probability(history, word))


def test_the_larger_text_above_exercises_estimated_discounts():
    assert KneserNey(random_text(3, 120, 60), 3).discounts[2] != [0, 0.5, 1, 1.5]


@pytest.mark.parametrize("order", [1, 2, 3, 6])
@pytest.mark.parametrize("text", [[["a"]], [[]], [["a", "a"]] * 9, random_text(0)])
def test_every_history_sums_to_one(text, order):
    totals = masses(train_ngram(text, order))
    assert totals == pytest.approx([1.0] * len(totals))


def test_vocabulary_makes_unknowns_and_covers_unseen_words():
    table = table_of(train_ngram([["a", "x"], ["A", "y"]], 2, ["A", "UNSEEN"]))
    assert {ngram for ngram in table if len(ngram) == 2} == {("<s>", "A"), ("A", "<unk>"), ("<unk>", "</s>")}
    assert 0 < probability(table, (), "UNSEEN") < probability(table, (), "A")


def test_vocabulary_size_takes_the_most_frequent_of_those_listed():
    text = [list("aaaabbbccd")]
    assert train_ngram(text, vocabulary_size=2).words[3:] == ("a", "b")
    assert train_ngram(text, vocabulary="DCBZ", vocabulary_size=2).words[3:] == ("B", "C")


def test_markers_in_the_text_are_not_words():
    marked = train_ngram([["<s>", "a", "<UNK>", "</s>"], ["<S>", "b", "</S>"]])
    assert table_of(marked) == table_of(train_ngram([["a", "<unk>"], ["b"]]))


def test_refuses_no_text_and_unsplit_text():
    with pytest.raises(LexiconError, match="no sentences"):
        train_ngram([])
    with pytest.raises(TypeError, match="Split"):
        train_ngram(["a b"])
