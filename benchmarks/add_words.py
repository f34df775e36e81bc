"""Times `Recognizer.add_words` on an on-the-fly n-gram graph, and on a grammar of as many words.

Usage: python benchmarks/add_words.py MODEL ARPA
"""

import sys
import time

from lexicon.grammar import parse_jsgf
from recognizer import Model, Recognizer, build_graph, read_arpa


def main(model_path: str, lm_path: str) -> None:
    model = Model.load(model_path)
    ngram = build_graph(model, read_arpa(lm_path), on_the_fly=True, g2p=False)
    known = set(ngram.words)
    spare = [word for word in model.lexicon.words if word not in known and word.isalpha()][::20]
    names = " | ".join(f'"{word}"' for word in ngram.words[1:])
    grammar = build_graph(model, parse_jsgf(f"public <call> = call <name>; <name> = {names};"))
    print("graph\twords\tadded\tCPU s\twall s")
    for name, graph, to in (("n-gram", ngram, None), ("JSGF", grammar, "name")):
        for count in (1, 100, 1000):
            recognizer, words = Recognizer(Model.load(model_path), graph), spare[:count]
            cpu, wall = time.process_time(), time.perf_counter()
            recognizer.add_words(words, to=to)
            cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
            print(f"{name}\t{len(graph.words) - 1}\t{len(words)}\t{cpu:.2f}\t{wall:.2f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
