"""Word lattices for users: n-best lists, oracle errors, and export to OpenFst and HTK."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from urllib.parse import quote

import numpy as np

from acoustic.settings import Seconds
from decoder.lattice import WordLattice
from decoder.settings import Weights
from lexicon.fst.openfst import OpenFst, from_arrays, symbol_table
from recognizer.files.atomic import atomic_binary, atomic_text
from recognizer.results.types import Alternative


class Lattice:
    """The word sequences that came within the lattice beam of the best. Costs are the search's own."""

    def __init__(self, links: WordLattice, words: Sequence[str], times: np.ndarray, weights: Weights) -> None:
        self._links = links
        self._words = words
        self._times: list[Seconds] = times[links.landmarks].tolist()
        self._weights = weights

    def __len__(self) -> int:
        """The number of links."""
        return len(self._links.words)

    def n_best(self, count: int) -> tuple[Alternative, ...]:
        """The cheapest distinct word sequences, best first."""
        return tuple(
            self._alternative(own, self._links.costs[own].sum()) for own in self._links.n_best(count)
        )

    def _alternative(self, links: np.ndarray, cost: float) -> Alternative:
        text = " ".join(self._words[label] for label in self._links.words[links] if label)
        return Alternative(text, round(float(cost), 3))

    def oracle_errors(self, reference: Sequence[str]) -> int:
        """The fewest word errors that any path makes, letter case aside."""
        labels = {word.casefold(): label for label, word in self._own_words.items()}
        return self._links.oracle_errors([labels.get(word.casefold(), -1) for word in reference])

    def to_fst(self) -> OpenFst:
        """A tropical acceptor with its words as symbols. Labels are the graph's."""
        symbols = symbol_table({"<eps>": 0} | {word: k for k, word in self._own_words.items()}, "words")
        return from_arrays(self._links.to_arrays()).set_input_symbols(symbols).set_output_symbols(symbols)

    def slf_lines(self, name: str) -> Iterator[str]:
        """HTK's Standard Lattice Format, in which a path scores Σa + lmscale × Σl, in natural logs."""
        links, scale = self._links, self._weights.lm_weight
        yield from ("VERSION=1.0", f"UTTERANCE={_htk_string(name)}", f"lmscale={scale} wdpenalty=0.0")
        yield f"N={len(self._times)} L={len(self)}"
        yield from (f"I={node} t={time:.3f}" for node, time in enumerate(self._times))
        columns = (
            links.sources,
            links.targets,
            links.words,
            links.acoustic,
            links.costs - links.acoustic / scale,
        )
        for link, (source, target, label, sound, rest) in enumerate(zip(*columns, strict=True)):
            word = _htk_string(self._words[label]) if label else "!NULL"
            yield f"J={link} S={source} E={target} W={word} a={-sound:.3f} l={-rest:.4f}"

    def write(self, folder: Path, name: str, form: str) -> None:
        """Writes NAME.fst or NAME.slf. A name's slashes and the like are percent-encoded."""
        # Unlike `file_name`, this encodes letters outside ASCII too, as released names have them.
        path = folder / f"{quote(name, safe='')}.{form}"
        if form == "fst":
            with atomic_binary(path) as binary:
                binary.write(self.to_fst().write_to_string())
        else:
            with atomic_text(path) as stream:
                stream.writelines(f"{line}\n" for line in self.slf_lines(name))

    @cached_property
    def _own_words(self) -> dict[int, str]:
        return {label: self._words[label] for label in np.unique(self._links.words).tolist() if label}


def _htk_string(text: str) -> str:
    """HTK takes a leading quote to open a quoted string, and a backslash to escape."""
    text = text.replace("\\", "\\\\")
    return f"\\{text}" if text.startswith(("'", '"')) else text
