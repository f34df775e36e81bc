"""Small random recognizers, and S∘A written out as a transducer for OpenFst to search."""

import numpy as np
import pynini

from acoustic.diphones import POSITIONS, label_count
from acoustic.gmm import Mixtures
from acoustic.model import AcousticModel, Classifier
from acoustic.network import Network, input_size
from acoustic.projection import project
from acoustic.scoring import all_costs
from acoustic.segmentation import SegmentGraph
from acoustic.settings import FrontEnd
from acoustic.speech import Speech
from decoder.graph import FST_WORD_END, WORD_END
from decoder.pronunciations import Pronunciations
from decoder.settings import Beams, Weights
from lexicon.dictionary import parse_lexicon
from lexicon.grammar.kneser_ney import train_ngram
from rules.language import parse_rules

FRONT_END = FrontEnd(cepstra=2)
PHONES = ("sil", "a", "b", "c")
LEXICON = parse_lexicon(["A a", "AB a b", "AB 0.5 a c", "BA b a", "BAH b a", "CAB c a b", "C c"])
RULES = parse_rules("{a} b {a} => b | c ; {c} c {} => [c] ; {} b # {} => b [a] ;")
PRONUNCIATIONS = Pronunciations(LEXICON, RULES)
SPELLINGS = {word: word for word in LEXICON.words}
NO_PRUNING = Beams(np.inf, 10**9)


def random_model(rng):
    def classifier(inputs, count):
        sizes = rng.integers(1, 4, count)
        shape = (sizes.sum(), 3)
        parts = (np.repeat(1 / sizes, sizes), rng.normal(size=shape), rng.uniform(0.5, 2, shape))
        mixtures = Mixtures(np.cumsum([0, *sizes]).astype(np.int32), *(p.astype(np.float32) for p in parts))
        return Classifier(rng.normal(0, 0.6, (1 + inputs, 3)).astype(np.float32), mixtures)

    tying = rng.integers(20, size=(label_count(len(PHONES)), POSITIONS), dtype=np.int32)
    return AcousticModel(
        PHONES,
        tying,
        classifier(FRONT_END.boundary_size, 20),
        classifier(FRONT_END.segment_size, len(PHONES) + 1),
    )


def random_network(rng, encoder=None, splices=((-1, 0, 1), (0,), (-3, 0, 2))):
    hidden = [(6 * len(offsets), 6) for offsets in splices]
    shapes = [(input_size(FRONT_END, encoder), 6), *hidden, (6, 4), (4, 20)]
    layers = tuple(
        rng.normal(0, rows**-0.5, (1 + rows, columns)).astype(np.float32) for rows, columns in shapes
    )
    return Network(layers, splices, np.log(rng.dirichlet(np.ones(20))).astype(np.float32), encoder)


def random_speech(rng, landmarks):
    at = np.cumsum([0, *rng.integers(1, 5, landmarks - 1)]).astype(np.int32)
    first_starts = np.maximum.accumulate(np.maximum(np.arange(landmarks) - rng.integers(1, 6, landmarks), 0))
    frames = rng.normal(size=(at[-1], 2)).astype(np.float32)
    return Speech(FRONT_END, frames, SegmentGraph(at, first_starts.astype(np.int32)))


def random_weights(rng):
    return Weights(rng.uniform(0.5, 3), rng.choice([0, 0.7]), rng.uniform(-1, 1), rng.uniform(-1, 1))


def random_lm(rng, order):
    sentences = [list(rng.choice(LEXICON.words, rng.integers(1, 5))) for _ in range(25)]
    return train_ngram([[str(word) for word in words] for words in sentences], order, LEXICON.words)


def explicit_segments(model, speech, weights, boundary=None):
    """S∘A: an arc for each segment and diphone, with all its landmarks' costs and its own."""
    graph = speech.graph
    if boundary is None:
        observations = project(speech.boundary_vectors(), model.boundaries.projection)
        boundary = all_costs(model.boundaries.mixtures, observations)
    numbers = np.arange(graph.offsets[-1])
    segment = all_costs(
        model.segments.mixtures, project(speech.segment_vectors(numbers), model.segments.projection)
    )
    fst = pynini.Fst()
    fst.add_states(len(graph.landmarks))
    fst.set_start(0)
    fst.set_final(len(graph.landmarks) - 1)
    for number, (start, end) in enumerate(zip(*graph.spans(numbers), strict=True)):
        for label in range(1, len(model.tying)):
            cost = sum(
                boundary[t, model.tying[label, min(t - start, POSITIONS - 1)]] for t in range(start, end)
            )
            phone = (label - 1) // 2 % len(PHONES)
            cost += weights.segment_weight * (segment[number, phone] - segment[number, -1])
            fst.add_arc(
                start, pynini.Arc(label, label, cost / weights.lm_weight + weights.phone_penalty, end)
            )
    for state in fst.states():
        fst.add_arc(state, pynini.Arc(0, FST_WORD_END, weights.word_penalty, state))
    return fst


def as_fst(graph):
    fst = pynini.Fst()
    fst.add_states(len(graph.states) - 1)
    fst.set_start(graph.start)
    for state in fst.states():
        fst.set_final(state, graph.states["final"][state])
        for label, word, cost, target in graph.arcs[
            slice(*graph.states["first"][state : state + 2])
        ].tolist():
            fst.add_arc(
                state, pynini.Arc(FST_WORD_END if label == WORD_END else max(label, 0), word, cost, target)
            )
    return fst


def path_cost(trellis, weights):
    path = trellis.best_path(weights)
    return path.costs(weights).sum() + trellis.final_costs[path.targets[-1]]


def path_words(trellis, weights):
    words = trellis.best_path(weights).words
    return words[words > 0].tolist()
