"""Writes the demo's corpus: weather queries in synthetic voices, a lexicon, and text for a language model."""

import random
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain, cycle, islice, repeat
from pathlib import Path

import numpy as np
import soundfile

from recognizer.corpus.data import Utterance, write_data
from recognizer.demo.espeak import Prompt, speak
from recognizer.demo.weather import draw_query
from recognizer.errors import InputError
from recognizer.files.atomic import atomic_binary, atomic_text
from recognizer.files.audio import AudioSource, Samples
from recognizer.files.text import read_text
from recognizer.progress import Reporter

_RATE = 16000
_LM_SENTENCES = 3000
_MAX_TEST_UTTERANCES = 500  # more would take most of the short queries away from training
# Variants of espeak-ng's US English voice, by the names of its files.
_TRAIN_VOICES = (
    *("m1", "f1", "m2", "f3", "m4", "f5", "m5", "m7", "m8", "klatt", "klatt3", "Andy", "Annie", "Denis"),
    *("Gene", "Lee", "Michael", "aunty", "belinda", "david", "ed", "iven", "linda", "max", "paul", "quincy"),
    *("rob", "steph"),
)
_TEST_VOICES = ("m3", "f2", "m6", "f4", "klatt2", "travis")


@dataclass(frozen=True)
class DemoCorpus:
    train: Path  # data folders
    test: Path
    lexicon: Path
    sentences: Path  # one a line, for a language model


def synthesize_corpus(
    folder: Path, reporter: Reporter, train_utterances: int = 476, test_utterances: int = 100
) -> DemoCorpus:
    """Writes the same corpus every time. No test voice or sentence occurs in the training speech or text."""
    if train_utterances < 1 or not 1 <= test_utterances <= _MAX_TEST_UTTERANCES:
        raise InputError(
            f"Ask for at least 1 training utterance, and 1 to {_MAX_TEST_UTTERANCES} for the test."
        )
    corpus = DemoCorpus(folder / "train", folder / "test", folder / "lexicon.txt", folder / "sentences.txt")
    generator = random.Random(0)
    queries = map(draw_query, repeat(generator))
    test: dict[str, None] = {}
    while len(test) < test_utterances:
        test[next(queries)] = None
    others = (query for query in queries if query not in test)
    train = list(islice(others, train_utterances))
    _record(train, _TRAIN_VOICES, corpus.train, generator, reporter)
    _record(list(test), _TEST_VOICES, corpus.test, generator, reporter)
    with atomic_text(corpus.sentences) as stream:
        stream.writelines(f"{query}\n" for query in chain(train, islice(others, _LM_SENTENCES)))
    with atomic_text(corpus.lexicon) as stream:
        stream.write(read_text(Path(__file__).with_name("lexicon.txt")))
    return corpus


def _record(
    texts: Sequence[str], voices: Sequence[str], folder: Path, generator: random.Random, reporter: Reporter
) -> None:
    """Shares `texts` among `voices`, each with its own pace and pitch, and writes a data folder."""
    habits = [(voice, generator.randint(145, 180), generator.randint(35, 65)) for voice in voices]
    prompts, utterances = [], []
    for number, (text, (voice, pace, pitch)) in enumerate(zip(texts, cycle(habits))):
        prompts.append(
            Prompt(
                text, f"en-us+{voice}", pace + generator.randint(-10, 10), pitch + generator.randint(-5, 5)
            )
        )
        speaker = f"espeak_{voice.lower()}"
        key = f"{speaker}-{number:04}"
        utterances.append(Utterance(key, speaker, AudioSource(folder / "audio" / f"{key}.wav"), text))
    noise = np.random.default_rng(generator.getrandbits(32))
    speech = reporter.track(speak(prompts, _RATE), f"Synthesizing {folder.name} speech", len(prompts))
    for utterance, samples in zip(utterances, speech, strict=True):
        with atomic_binary(str(utterance.audio.path)) as stream:
            soundfile.write(stream, _as_recorded(samples, noise), _RATE, "PCM_16", format="WAV")
    write_data(utterances, folder)


def _as_recorded(samples: Samples, noise: np.random.Generator) -> Samples:
    """Sets a level, adds a pause at each end, and lays white noise 30 to 40 dB under the speech."""
    samples = samples * float(noise.uniform(0.4, 0.8) / np.abs(samples).max())
    level = float(samples.std() * 10 ** (-noise.uniform(30, 40) / 20))
    padded = np.pad(samples, noise.integers(int(0.15 * _RATE), int(0.3 * _RATE), size=2))
    return padded + level * noise.standard_normal(len(padded), np.float32)
