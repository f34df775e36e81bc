"""Trains the segment models, and the anti-phone that normalizes them."""

from dataclasses import replace

import numpy as np

from acoustic.model import AcousticModel
from recognizer.training.classifiers import Examples, fit_mixtures, fit_projection
from recognizer.training.shards import Corpus, Shard

_DIMENSIONS = 32
_EXAMPLES_PER_GAUSSIAN = 100
_MOST_GAUSSIANS = 12  # for each phone, on average


def train_segment_models(corpus: Corpus, model: AcousticModel, rng: np.random.Generator) -> AcousticModel:
    examples = segment_examples(corpus, model, int(rng.integers(1 << 31)))
    (segments,) = corpus.sum(lambda shard: [np.sum([len(a.labels) for a in shard.alignments()])], "Counting")
    gaussians = min(int(segments) // _EXAMPLES_PER_GAUSSIAN, _MOST_GAUSSIANS * examples.classes)
    return replace(
        model, segments=fit_mixtures(examples, fit_projection(examples, _DIMENSIONS), gaussians, rng)
    )


def segment_examples(corpus: Corpus, model: AcousticModel, seed: int) -> Examples:
    """Each phone learns from its aligned segments, and the anti-phone from a sample of all the others."""
    anti_phone = len(model.phones)

    def observe(shard: Shard) -> tuple[np.ndarray, np.ndarray]:
        sampler = np.random.default_rng(seed)
        vectors = [np.zeros((0, shard.extractor.front_end.segment_size), np.float32)]
        classes = [np.zeros(0, np.int64)]
        for speech, (labels, starts, ends) in shard.aligned():
            used = speech.graph.numbers(starts, ends)
            drawn = sampler.integers(speech.graph.offsets[-1], size=len(used))
            unused = drawn[~np.isin(drawn, used)]
            vectors.append(speech.segment_vectors(np.concatenate([used, unused])))
            classes += [model.label_phones[labels], np.full(len(unused), anti_phone)]
        return np.concatenate(vectors), np.concatenate(classes)

    return Examples(corpus, observe, anti_phone + 1)
