"""Measures rejection and confidence under grammars.

Usage: python benchmarks/rejection.py DATA... [--digits DATA] [--model MODEL] [--scorers NAME...]

A trial is a random list of ten phrases, of one word or of three, that forced alignment cut from DATA. It gets
those ten, four other cuts and four whole sentences. --digits is AN4's test set, whose digits are cut out too.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lexicon.grammar import parse_grammar
from recognizer import Model, Recognizer, Utterance, align, build_graph, read_data
from recognizer.files.audio import read_audio

RATE = 16000
DIGITS = ("ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE")
TRIALS = 24


class Clip(NamedTuple):
    text: str
    samples: np.ndarray


class Trial(NamedTuple):
    phrases: list[str]
    clips: dict[str, list[Clip]]  # commands, cuts and sentences


def cut(model: Model, utterances: list[Utterance], length: int, shortest: float) -> Iterator[Clip]:
    """Runs of words, between stretches of their recording's quietest sound."""
    found = align(model, utterances, jobs=1)[0]
    for each in (u for u in utterances if u.id in found and not found[u.id].doubts):
        samples, words = read_audio(each.audio, RATE), found[each.id].words
        parts = samples[: len(samples) // 1600 * 1600].reshape(-1, 1600)
        quiet = parts[parts.std(axis=1).argmin()]
        margin = np.concatenate([quiet, quiet[::-1], quiet])
        for own in (words[k : k + length] for k in range(0, len(words) - length + 1, length)):
            if own[-1].end - own[0].start >= shortest and all(w.text in model.lexicon.entries for w in own):
                inner = samples[round(own[0].start * RATE) : round(own[-1].end * RATE)]
                yield Clip(" ".join(word.text for word in own), np.concatenate([margin, inner, margin]))


def random_trials(model: Model, utterances: list[Utterance], sentences: list[Clip]) -> Iterator[Trial]:
    rng = np.random.default_rng(0)
    for length in (1, 3):
        pool = list({clip.text: clip for clip in cut(model, utterances, length, 0.35)}.values())
        for _ in range(TRIALS // 2):
            chosen = [pool[k] for k in rng.choice(len(pool), 14, replace=False)]
            phrases = [clip.text for clip in chosen[:10]]
            others = [c for c in sentences if not any(f" {p} " in f" {c.text} " for p in phrases)]
            whole = [others[k] for k in rng.choice(len(others), 4)]
            yield Trial(phrases, {"commands": chosen[:10], "cuts": chosen[10:], "sentences": whole})


def listener(model: Model, phrases: list[str], reject: bool = False) -> Recognizer:
    return Recognizer(model, build_graph(model, parse_grammar("\n".join(phrases))), reject=reject)


def judged(model: Model, trials: list[Trial]) -> tuple[np.ndarray, np.ndarray]:
    """Each recognized word's confidence, and whether it is right."""
    chances, right = [], []
    for trial in trials:
        recognizer = listener(model, trial.phrases)
        for kind, clip in ((kind, clip) for kind, own in trial.clips.items() for clip in own):
            words = recognizer.transcribe(clip.samples, RATE).words
            chances += [word.confidence for word in words]
            right += [kind != "sentences" and word.text in clip.text.split() for word in words]
    return np.array(chances), np.array(right)


def outcomes(model: Model, trials: list[Trial], unk: bool) -> str:
    counts = defaultdict(list)
    for trial in trials:
        recognizer = listener(model, trial.phrases + ["[unk]"] * unk, reject=not unk)
        for kind, clip in ((kind, clip) for kind, own in trial.clips.items() for clip in own):
            text = recognizer.transcribe(clip.samples, RATE).text
            counts[kind].append(text == clip.text if kind == "commands" else bool(text))
    return ", ".join(f"{kind} {np.mean(own):.1%} of {len(own)}" for kind, own in counts.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="+")
    parser.add_argument("--digits", type=Path)
    parser.add_argument("--model", type=Path)
    parser.add_argument("--scorers", nargs="+", default=["gmm", "network", "encoder"])
    arguments = parser.parse_args()
    model = Model.load(arguments.model)
    utterances = [each for data in arguments.data for each in read_data(data)[::2]]
    sentences = [Clip(u.text, read_audio(u.audio, RATE)) for u in utterances]
    sets = {"phrases": list(random_trials(model, utterances, sentences))}
    if arguments.digits:
        strings = [u for u in read_data(arguments.digits) if set(u.text.split()) <= {*DIGITS, "OH"}]
        digits = [clip for clip in cut(model, strings, 1, 0) if clip.text in DIGITS]
        others = [clip for clip in sentences if set(DIGITS).isdisjoint(clip.text.split())]
        sets["digits"] = [Trial(list(DIGITS), {"commands": digits, "sentences": others})]
    for own in map(model.with_scorer, arguments.scorers):
        chances, right = judged(own, sets["phrases"])
        for name, trials in sets.items():
            print(f"{own.scorer}, {name}, --reject: {outcomes(own, trials, False)}")
            print(f"{own.scorer}, {name}, [unk]: {outcomes(own, trials, True)}", flush=True)
        losses = -np.log(np.clip(np.where(right, chances, 1 - chances), 1e-3, 1))
        print(f"{own.scorer}: log loss {losses.mean():.3f} over {len(losses)} words")
        for low, high in ((0, 0.2), (0.2, 0.8), (0.8, 0.97), (0.97, 1.01)):
            if (inside := (low <= chances) & (chances < high)).any():
                print(
                    f"{inside.sum()} words at {chances[inside].mean():.2f}: {right[inside].mean():.2f} right"
                )


if __name__ == "__main__":
    main()
