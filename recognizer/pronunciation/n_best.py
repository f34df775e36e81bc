"""N-best lists for DMC, in which each path knows its pronunciation variants."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from acoustic.speech import Speech
from decoder.cascade import Cascade
from decoder.dmc import NBest
from decoder.graph import FST_BACKOFF, SearchGraph
from decoder.lattice import WordLattice
from decoder.search import search
from decoder.settings import Beams
from lexicon.grammar.automaton import build_automaton
from lexicon.grammar.fst import grammar_arrays
from lexicon.grammar.ngram import NgramModel
from recognizer.model.model import Model
from recognizer.pronunciation.variants import Variants
from recognizer.scoring.edit import count_errors
from recognizer.training.shards import Corpus, Shard
from recognizer.words.transcripts import Transcripts

_BEAMS = Beams(beam=10.0, max_tokens=1500, lattice_beam=6.0)


class Sentence(NamedTuple):
    """A word sequence of an n-best list: its errors, and each path's scores and variant labels."""

    errors: int
    paths: list[tuple[np.ndarray, np.ndarray]]


def decode_n_best(
    corpus: Corpus,
    model: Model,
    variants: Variants,
    lm: NgramModel,
    spellings: Mapping[str, str],
    transcripts: Transcripts,
    count: int,
    name: str,
) -> None:
    """Stores each utterance's `count` best variant sequences in its shard, grouped by their words."""
    numbers = {word: number for number, word in enumerate(variants.of_word, 1)}
    grammar = variants.grammar(
        build_automaton(lm, {theirs: numbers[ours] for theirs, ours in spellings.items()})
    )
    cascade = Cascade(model.acoustics.phones, variants.separate(model.pronunciations()), variants.labels)
    graph = cascade.compile(grammar_arrays(grammar, FST_BACKOFF))

    costs = variants.costs

    def run(shard: Shard) -> None:
        references = (transcripts.words[row.utterance.text or ""] for row in shard.chosen_rows())
        pairs = zip(shard.speech(), references, strict=True)
        found = list(filter(None, (_list(graph, model, variants, *pair, count) for pair in pairs)))
        own = as_matrix(found, costs) if found else None
        whole = (
            (own.features.indices, own.features.indptr, own.sequences, own.utterances, own.errors)
            if own
            else ()
        )
        shard.save(f"{name}_values", [own.features.data if own else np.zeros(0)])
        shard.save(name, [np.zeros(0, np.int32), *(each.astype(np.int32) for each in whole)])

    corpus.each(run, "N-best lists")


@dataclass(frozen=True)
class StoredLists:
    """The lists that some shards hold under a name each, less the paths that use a `dropped` parameter."""

    parts: Sequence[tuple[Shard, str]]
    dropped: np.ndarray

    def __iter__(self) -> Iterator[NBest]:
        for shard, name in self.parts:
            if arrays := shard.load(name)[1:]:
                columns, offsets, *numbers = arrays
                matrix = (shard.load(f"{name}_values")[0], columns, offsets)
                own = NBest(csr_array(matrix, shape=(len(offsets) - 1, len(self.dropped))), *numbers)
                own = own.without(self.dropped) if self.dropped.any() else own
                if len(own.errors):
                    yield own


def _list(
    graph: SearchGraph, model: Model, variants: Variants, speech: Speech, reference: list[str], count: int
) -> list[Sentence]:
    trellis = search(graph, model.acoustics, speech, model.weights, _BEAMS)
    lattice = WordLattice.from_trellis(trellis, model.weights, _BEAMS.lattice_beam)
    boundary, segment, phones = (
        lattice.totals(own) for own in (trellis.boundary, trellis.segment, trellis.labels > 0)
    )
    weights, words = model.weights, lattice.words > 0
    rest = (
        lattice.costs
        - lattice.acoustic / weights.lm_weight
        - weights.word_penalty * words
        - weights.phone_penalty * phones
    )
    scores = np.column_stack([rest, boundary, segment, words, phones])
    sentences: dict[tuple[str, ...], Sentence] = {}
    for links in lattice.n_best(count):
        labels = lattice.words[links][words[links]]
        text = tuple(variants.entries[label - 1][0] for label in labels)
        if text not in sentences:
            sentences[text] = Sentence(count_errors(reference, text), [])
        sentences[text].paths.append((scores[links].sum(axis=0), labels))
    return list(sentences.values())


def as_matrix(lists: Sequence[list[Sentence]], variant_costs: np.ndarray) -> NBest:
    """The lists as DMC's features. `variant_costs` are those that the graph held."""
    sentences = [sentence for own in lists for sentence in own]
    paths = [path for sentence in sentences for path in sentence.paths]
    labels = np.concatenate([labels for _, labels in paths]) - 1
    offsets = np.cumsum([0, *(len(labels) for _, labels in paths)])
    uses = csr_array((np.ones(len(labels)), labels, offsets), shape=(len(paths), len(variant_costs)))
    scores = np.array([scores for scores, _ in paths])
    scores[:, 0] -= uses @ variant_costs
    return NBest(
        hstack([csr_array(scores), uses], format="csr"),
        np.repeat(np.arange(len(sentences)), [len(sentence.paths) for sentence in sentences]),
        np.repeat(np.arange(len(lists)), [len(own) for own in lists]),
        np.array([sentence.errors for sentence in sentences]),
    )
