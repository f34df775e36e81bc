"""Time and memory of lexical access for each word, and how often its pruning loses the best word."""

import argparse
import resource
import time
from pathlib import Path

import numpy as np

from recognizer import Reporter
from recognizer.articulatory.files import load_articulatory
from recognizer.articulatory.tables import read_known_tokens
from rules.articulatory import Pruning


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("pronouncer", "table"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--words", type=int, default=1000, help="to time, spread over the table")
    parser.add_argument("--exact", type=int, default=100, help="of those, to search with no pruning too")
    options = parser.parse_args()

    began = time.process_time()
    model = load_articulatory(options.pronouncer)
    print(f"{len(model.words)} words, loaded in {time.process_time() - began:.1f} CPU s")
    print("Arcs of the factors:", ", ".join(f"{arcs:,}" for arcs in np.diff(model.cascade.bounds)))
    tokens = read_known_tokens(options.table, model.features, model.words, Reporter())
    tokens = tokens[:: max(1, len(tokens) // options.words)][: options.words]
    model.rank(tokens[0].surface)  # loads the kernel
    for count in (1, 5):
        seconds = []
        for token in tokens:
            began = time.process_time()
            model.rank(token.surface, count)
            seconds.append(time.process_time() - began)
        print(f"{count}-best: {1000 * np.mean(seconds):.1f} CPU ms a word, at most {1000 * max(seconds):.0f}")
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6:.0f} MB")

    if some := tokens[:: max(1, len(tokens) // max(options.exact, 1))][: options.exact]:
        pairs = [(model.rank(token.surface), model.rank(token.surface, 1, Pruning())) for token in some]
        lost = sum(pruned[0][0] != exact[0][0] for pruned, exact in pairs if exact)
        print(f"Pruning changed the best word for {lost} of {len(some)}")


if __name__ == "__main__":
    main()
