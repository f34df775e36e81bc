"""Prints the lattices' size and oracle WER, and how well confidences tell right words from wrong.

Usage: python benchmarks/lattices.py MODEL GRAPH DATA
"""

import sys

import numpy as np
from sklearn.metrics import log_loss, roc_auc_score, roc_curve

from recognizer import Lattice, Recognizer, read_data
from recognizer.scoring.edit import align_words


def main() -> None:
    model, graph, data = sys.argv[1:] if len(sys.argv) == 4 else sys.exit(__doc__)
    utterances = read_data(data, need_text=True)
    references = {utterance.id: (utterance.text or "").lower().split() for utterance in utterances}
    sizes: dict[str, tuple[int, int]] = {}

    def inspect(key: str, lattice: Lattice) -> None:
        sizes[key] = (len(lattice), lattice.oracle_errors(references[key]))

    results, _ = Recognizer.load(model, graph=graph).decode(utterances, on_lattice=inspect)
    words = sum(map(len, references.values()))
    links, oracle = np.sum(list(sizes.values()), axis=0)
    pairs = [
        pair for key, r in results.items() for pair in align_words(references[key], r.text.lower().split())
    ]
    right = np.array([said == heard for said, heard in pairs if heard is not None])
    confidences = np.array([word.confidence for result in results.values() for word in result.words])
    false_accepts, accepts, _ = roc_curve(right, confidences)
    entropy = log_loss(right, np.full(len(right), right.mean()))

    print(f"WER {100 * sum(said != heard for said, heard in pairs) / words:.1f}%")
    print(f"Oracle WER {100 * oracle / words:.1f}%, with {links / words:.0f} links for each word spoken")
    print(
        f"Mean confidence {confidences[right].mean():.2f} if right, {confidences[~right].mean():.2f} if wrong"
    )
    print(f"Area under the ROC curve {roc_auc_score(right, confidences):.3f}")
    print(f"Equal error rate {100 * np.maximum(false_accepts, 1 - accepts).min():.1f}%")
    print(f"Normalized cross entropy {1 - log_loss(right, confidences.clip(0.01, 0.99)) / entropy:.2f}")


if __name__ == "__main__":
    main()
