import random

import jiwer
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sclite import sclite_counts

from recognizer.corpus.prepare import prepare_an4
from recognizer.progress import Reporter
from recognizer.scoring.edit import align_words, count_errors
from recognizer.scoring.score import Counts, score

WORDS = st.sampled_from(["a", "b", "sea", "dee"])


def corrupt(words, vocabulary, generator, rate):
    heard = []
    for word in words:
        other = generator.choice(vocabulary)
        heard += generator.choice([[], [other], [word, other]]) if generator.random() < rate else [word]
    return heard


def check_against_jiwer(reference, hypothesis):
    expected = jiwer.process_words(" ".join(reference), " ".join(hypothesis))
    alignment = align_words(reference, hypothesis)
    counts = Counts.of(alignment)
    assert [said for said, _ in alignment if said] == reference
    assert [heard for _, heard in alignment if heard] == hypothesis
    errors = expected.substitutions + expected.deletions + expected.insertions
    assert counts.errors == count_errors(reference, hypothesis) == errors
    assert counts.wer == pytest.approx(100 * expected.wer)
    assert counts.substitutions <= expected.substitutions  # jiwer settles ties in its own way


@given(st.lists(WORDS, min_size=1, max_size=12), st.lists(WORDS, max_size=12))
def test_errors_agree_with_jiwer(reference, hypothesis):
    check_against_jiwer(reference, hypothesis)


@pytest.mark.parametrize("rate", [0.2, 1.0])
def test_an_hour_long_utterance_agrees_with_jiwer(rate):
    generator, vocabulary = random.Random(0), [f"w{n}" for n in range(300)]
    reference = generator.choices(vocabulary, k=10_000)
    check_against_jiwer(reference, corrupt(reference, vocabulary, generator, rate))


def test_ties_go_to_more_correct_words():
    assert align_words(["a", "b"], ["b", "c"]) == [("a", None), ("b", "b"), (None, "c")]


@pytest.mark.parametrize("seed", range(5))
def test_counts_agree_with_sclite_on_an4(seed, corpora, tmp_path):
    references = {each.id: each.text for each in prepare_an4(corpora / "an4", "test", tmp_path, Reporter())}
    generator, vocabulary = random.Random(seed), " ".join(references.values()).split()
    hypotheses = {
        key: " ".join(corrupt(text.split(), vocabulary, generator, 0.25)) for key, text in references.items()
    }
    del hypotheses[min(hypotheses)]
    total = score(references, hypotheses).total
    assert total == Counts(773, *sclite_counts(references, hypotheses, tmp_path))
