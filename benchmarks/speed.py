"""Where the time of decoding goes, and what streaming costs.

Usage: python benchmarks/speed.py MODEL GRAPH DATA [parts|default|stream]...

MODEL has mixtures, and GRAPH is its graph. The part `default` takes only DATA, for the bundled model.
"""

import argparse
import os
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest.mock import patch

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from acoustic.network import Network
from acoustic.pretrained.architecture import HOP
from acoustic.pretrained.runtime import Runtime
from acoustic.pretrained.whisper_decoder import TokenTree
from decoder import search, viterbi
from decoder.settings import PRESETS
from recognizer import Model, Recognizer, load_graph, read_data, score
from recognizer.files.audio import read_audio

RATE = 16000


def cpu(function: Callable[[], Any]) -> tuple[float, Any]:
    began = time.process_time()
    result = function()
    return time.process_time() - began, result


def machine_limits() -> tuple[float, float]:
    """The operations a second of a large matrix product, and the seconds of a read at a random place."""
    matrix, table = np.ones((2000, 2000), np.float32), np.ones(1 << 23)
    places = np.random.default_rng(0).integers(len(table), size=1 << 22)
    product = min(cpu(lambda: matrix @ matrix)[0] for _ in range(5))
    return 2 * len(matrix) ** 3 / product, min(cpu(lambda: table[places])[0] for _ in range(5)) / len(places)


def parts(given: argparse.Namespace) -> None:
    """Each block is searched twice, the second time with all the scores that it needs."""
    model, graph = Model.load(given.model, scorer="gmm"), load_graph(given.graph)
    flops, read = machine_limits()
    print(f"The machine: {flops / 1e9:.0f} GFLOP/s, and {read * 1e9:.1f} ns for a random read of 64 MB.\n")
    utterances, run = read_data(given.data), viterbi.run
    reading, samples = cpu(lambda: [read_audio(each.audio, RATE) for each in utterances])
    speakers = [
        [x for u, x in zip(utterances, samples, strict=True) if u.speaker == s]
        for s in {u.speaker for u in utterances}
    ]
    features, speech = cpu(lambda: [each for own in speakers for each in model.extractor(own)[0]])
    front_end, frames = model.front_end, sum(len(each.frames) for each in speech)
    size = front_end.frame_length * RATE
    spectra = frames * (2.5 * size * np.log2(size) + 2 * (size + 2) * front_end.mel_bands)
    print("| Part | Preset | CPU s | Work | Share of the machine's limit |\n|---|---|---|---|---|")
    print(f"| Reading audio | | {reading:.1f} | | |")
    print(f"| Features | | {features:.1f} | {spectra / 1e9:.0f} GFLOP | {spectra / flops / features:.0%} |")
    for preset in ("fast", "default"):
        beams, totals = replace(PRESETS[preset], lattice_beam=0.0), Counter()

        def timed(*arguments: Any, totals: Counter = totals) -> int:
            progress = arguments[-1].progress[0]
            before = int(progress["nodes"])
            seconds, status = cpu(lambda: run(*arguments))
            totals.update(seconds=seconds, nodes=int(progress["nodes"]) - before)
            return status

        search.search(graph.search, model.acoustics, speech[0], model.weights, beams)
        for each in speech:
            seconds, blocks = cpu(
                lambda each=each: list(search._blocks(model.acoustics, each, 0, len(each.times)))
            )
            totals.update(vectors=seconds)
            with (
                patch.object(search, "_blocks", lambda *_, blocks=blocks: blocks),
                patch.object(viterbi, "run", timed),
            ):
                for name in ("with scoring", "search"):
                    search.search(graph.search, model.acoustics, each, model.weights, beams)
                    totals[name] += totals.pop("seconds")
            for scores in (own for block in blocks for own in (block.boundaries, block.segments)):
                gaussians = (~np.isnan(scores.costs)).sum(axis=0) @ np.diff(scores.offsets)
                totals.update(work=4 * int(gaussians) * scores.batches.shape[1])
        scoring, nodes = totals["with scoring"] - totals["search"], totals["nodes"] / 2
        work, walk = totals["work"], totals["search"]
        row("Vectors and projections", preset, f"{totals['vectors']:.1f}", "", "")
        row("Gaussians", preset, f"{scoring:.1f}", f"{work / 1e9:.0f} GFLOP", f"{work / flops / scoring:.0%}")
        share = 2 * nodes * read / walk  # each node reads its state and its arcs
        row("Search", preset, f"{walk:.1f}", f"{nodes / 1e6:.0f} million nodes", f"{share:.0%}")


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |")


def joined(data: Path, step: int) -> tuple[np.ndarray, str]:
    """One recording of every `step`-th utterance, with pauses between them, and its words."""
    chosen = read_data(data)[::step]
    padded = [np.pad(read_audio(each.audio, RATE), (0, 3 * RATE // 4)) for each in chosen]
    return np.concatenate(padded), " ".join(each.text for each in chosen)


def default(given: argparse.Namespace) -> None:
    """`transcribe` on a long recording. Work counts the matrix products, and the decoder's bytes too."""
    (flops, _), totals, (samples, _) = machine_limits(), Counter(), joined(given.data, 8)
    numbers = np.ones(1 << 25, np.float32)
    bandwidth = numbers.nbytes / min(cpu(lambda: numbers @ numbers)[0] for _ in range(5))
    (recognizer := Recognizer.load()).transcribe(samples[: 5 * RATE], RATE)
    network, decoder = (
        recognizer.model.record.network,
        recognizer.model.record.second_pass.decoder._open().decoder,
    )
    width, layers = decoder.positions.shape[1], len(decoder.memory.get_outputs()) // 2
    weights = (14 * layers * width + len(decoder.tokens)) * width

    # An instruction does twice the multiplications in int8 as in float32, or four times with VNNI.
    gain = 4 if (described := Path("/proc/cpuinfo")).exists() and "vnni" in described.read_text() else 2

    def least(whole: float, floating: float = 0.0, read: float = 0.0) -> float:
        """Seconds for so many multiplications in int8 and in float32, or for reading so many bytes."""
        return max(2 * (whole / gain + floating) / flops, read / bandwidth)

    def encoding(_: Any, heard: np.ndarray) -> float:
        frames = len(heard) / HOP + 25
        return least(
            12 * layers * width**2 * frames, (2 * layers * frames + 3 * width + 480) * width * frames
        )

    def step(tree: Any, _: Any, tokens: list[int]) -> float:
        memory = 2 * layers * width * len(tree._bias)
        return least(weights * len(tokens), memory * len(tokens), weights + 4 * memory)

    def timed(name: str, function: Callable[..., Any], limit: Callable[..., float]) -> Callable[..., Any]:
        def run(*arguments: Any) -> Any:
            seconds, result = cpu(lambda: function(*arguments))
            totals.update({name: seconds, (name, "limit"): limit(*arguments)})
            return result

        return run

    parts = {
        "The encoder": (Runtime, "run", encoding),
        "Its head": (
            Network,
            "costs",
            lambda _, x: least(0, len(x) * sum(own.size for own in network.layers)),
        ),
        "The decoder's keys and values": (
            TokenTree,
            "__init__",
            lambda tree, *_: least(2 * layers * width**2 * len(tree._bias)),
        ),
        "The decoder's steps": (TokenTree, "add", step),
        "The searches": (viterbi, "run", lambda *_: 0.0),
    }
    with ExitStack() as stack:
        for name, (owner, method, limit) in parts.items():
            stack.enter_context(patch.object(owner, method, timed(name, getattr(owner, method), limit)))
        whole, _ = cpu(lambda: recognizer.transcribe(samples, RATE))
    print(f"The machine: {flops / 1e9:.0f} GFLOP/s, and {bandwidth / 1e9:.0f} GB/s from memory.\n")
    print("| Part | ms for a second of audio | Share of the machine's limit |\n|---|---|---|")
    totals["All else"] = whole - sum(totals[name] for name in parts)
    for name in (*parts, "All else"):
        share = f"{totals[name, 'limit'] / totals[name]:.0%}" if totals[name, "limit"] else ""
        row(name, f"{1000 * totals[name] * RATE / len(samples):.1f}", share)


def stream(given: argparse.Namespace) -> None:
    samples, text = joined(given.data, 4)
    print("| Streaming | Times a whole file's CPU | WER | That of the whole file |\n|---|---|---|---|")
    for name, recognizer in (
        ("Mixtures", Recognizer.load(given.model, graph=given.graph, scorer="gmm")),
        ("The bundled network", Recognizer.load(scorer="network")),
    ):

        def whole(audio: np.ndarray, recognizer: Recognizer = recognizer) -> str:
            return recognizer.transcribe(audio, RATE).text

        def streamed(audio: np.ndarray, recognizer: Recognizer = recognizer) -> str:
            live, chunk = recognizer.stream(RATE), RATE // 10
            ended = [each for k in range(0, len(audio), chunk) for each in live.feed(audio[k : k + chunk])]
            return " ".join(result.text for result in [*ended, *live.finish()])

        whole(samples[: 5 * RATE]), streamed(samples[: 5 * RATE])
        (ours, found), (base, expected) = cpu(lambda: streamed(samples)), cpu(lambda: whole(samples))
        rates = [f"{score({'all': text}, {'all': each}).total.wer:.1f}%" for each in (found, expected)]
        print(f"| {name} | {ours / base:.1f} | {' | '.join(rates)} |")


def main() -> None:
    known = {part.__name__: part for part in (parts, default, stream)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for name in ("model", "graph", "data"):
        parser.add_argument(name, type=Path)
    parser.add_argument("parts", nargs="*", default=list(known))
    given = parser.parse_args()
    for name in given.parts:
        known[name](given)
        print(flush=True)


if __name__ == "__main__":
    main()
