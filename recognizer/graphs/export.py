"""Writes L, G and R as OpenFst files with their symbol tables. docs/kaldi.md describes them."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pynini

from acoustic.diphones import diphone_parts, label_count
from decoder.cascade import Cascade
from decoder.decoding_graph import Graph, Kind
from decoder.fillers import FILLER_COSTS
from decoder.graph import FST_BACKOFF, WORD_END, SearchGraph
from lexicon.dictionary import Lexicon
from lexicon.fst.arrays import ARC, FstArrays
from lexicon.fst.openfst import from_arrays
from lexicon.grammar.automaton import build_automaton
from lexicon.grammar.fst import expand_classes, grammar_fst
from lexicon.grammar.ngram import NgramModel
from lexicon.transducer import disambiguate, lexicon_fst
from recognizer.errors import InputError
from recognizer.files.atomic import atomic_folder
from recognizer.graphs.build import match_words
from recognizer.graphs.sources import GraphSource
from recognizer.model.model import Model
from recognizer.progress import Reporter, some
from recognizer.words.g2p_fallback import with_g2p

_FILES = ("L.fst", "L_disambig.fst", "G.fst", "R.fst", "words.txt", "phonemes.txt", "diphones.txt")
_EPSILON, _WORD_END = "<eps>", "#end"


class _Quiet(Reporter):
    def warn(self, message: str) -> None:
        """Building the graph has said it already."""


def _check_target(folder: Path) -> None:
    """Refuses a folder with other files, such as Kaldi's own data/lang, whose tables they depend on."""
    if others := sorted(p.name for p in folder.iterdir() if p.name not in _FILES) if folder.is_dir() else ():
        raise InputError(
            f'{folder}: holds "{others[0]}", which is no part of an export and would be lost. '
            "Name another folder."
        )


def export_fsts(model: Model, source: GraphSource, folder: Path, reporter: Reporter) -> None:
    """Writes a folder, which appears only when whole. With a stored graph, the lexicon is for L alone."""
    _check_target(folder)
    lexicon, graph = source.given_lexicon(model) or model.lexicon, source.open(model, reporter)
    lm = None if source.graph else source.given_lm
    if graph.phones != model.acoustics.phones:
        raise InputError(f"{source.graph}: was built for a model with other phones. Name that model.")
    lexicon = with_g2p(model, lexicon, graph.words[1:], _Quiet()) if source.g2p else lexicon
    _write(model, graph, lexicon, lm, folder)


def _write(model: Model, graph: Graph, lexicon: Lexicon, lm: NgramModel | None, folder: Path) -> None:
    if graph.unknown:
        raise InputError("A graph with an unknown-word branch cannot be exported. Build one without it.")
    labels = {word: label for label, word in enumerate(graph.words) if label}
    if missing := [word for word in labels if word not in lexicon.entries]:
        raise InputError(f"{lexicon.source} lacks {some(missing)}. Give the graph's own --lexicon.")
    grammar, markers = _grammar(graph, labels, lm)
    search = graph.search
    if graph.kind.is_open:  # R is only a loop over the words
        cascade = Cascade(graph.phones, model.pronunciations(lexicon), labels, len(markers))
        search = cascade.compile(grammar, share_prefixes=graph.kind is not Kind.RTN)

    words = _table("words", [*labels, *markers])
    first_marker = len(graph.words)
    grammar.relabel_pairs(ipairs=[(FST_BACKOFF + k, first_marker + k) for k in range(len(markers))])
    plain, marked, phonemes = _lexicons(lexicon, labels, graph.phones, markers)
    diphones = _table("diphones", [*_diphone_names(graph.phones), _WORD_END])
    fsts = {
        "L": (plain.arcsort("olabel"), phonemes),
        "L_disambig": (marked.arcsort("olabel"), phonemes),
        "G": (grammar.arcsort("ilabel"), words),
        "R": (_search_fst(search, diphones.find(_WORD_END)).arcsort("ilabel"), diphones),
    }
    with atomic_folder(folder) as pending:
        for name, (fst, inputs) in fsts.items():
            fst.set_input_symbols(inputs).set_output_symbols(words)
            (pending / f"{name}.fst").write_bytes(fst.write_to_string())
        for table in (words, phonemes, diphones):
            (pending / f"{table.name()}.txt").write_bytes("".join(f"{s} {k}\n" for k, s in table).encode())


def _grammar(graph: Graph, labels: Mapping[str, int], lm: NgramModel | None) -> tuple[pynini.Fst, list[str]]:
    """G, and the names of its disambiguation symbols, whose labels begin at `FST_BACKOFF`."""
    if graph.rtn:
        return graph.rtn.to_fst(labels).set_input_symbols(None).set_output_symbols(None), ["#0"]
    if graph.grammar:
        return grammar_fst(graph.grammar, FST_BACKOFF), ["#0"]
    if not (lm and lm.classes):
        raise InputError("The graph of a class model does not keep its G. Give --lm in place of --graph.")
    own = {theirs: labels[ours] for theirs, ours in match_words(lm, graph.words[1:], "", _Quiet()).items()}
    own |= {name: label for label, name in enumerate(lm.classes.names, len(graph.words))}
    fst = expand_classes(grammar_fst(build_automaton(lm, own), FST_BACKOFF), lm.classes, own, FST_BACKOFF + 1)
    return fst, ["#0", "#$", *(f"#{name}" for name in lm.classes.names)]


def _lexicons(
    lexicon: Lexicon, words: Mapping[str, int], phones: Sequence[str], markers: Sequence[str]
) -> tuple[pynini.Fst, pynini.Fst, pynini.SymbolTable]:
    """L without and with disambiguation symbols, and its phonemes. Both write G's `markers`."""
    fillers = {filler: cost for filler, cost in FILLER_COSTS.items() if filler in phones}
    used = {phoneme for word in words for variant in lexicon.entries[word] for phoneme in variant.phonemes}
    phonemes = {name: label for label, name in enumerate([*fillers, *sorted(used - fillers.keys())], 1)}
    first_end = 1 + len(phonemes) + len(markers)
    ends = disambiguate(lexicon, words, first_end)
    numbers = range(1, 2 + max(map(max, ends.values())) - first_end)
    table = _table("phonemes", [*phonemes, *markers, *(f"#{number}" for number in numbers)])

    passed = range(FST_BACKOFF, FST_BACKOFF + len(markers))
    marked = lexicon_fst(lexicon, words, phonemes, fillers, ends, passed).relabel_pairs(
        ipairs=[(label, k) for k, label in enumerate(passed, 1 + len(phonemes))],
        opairs=[(label, k) for k, label in enumerate(passed, 1 + len(words))],
    )
    silenced = [(label, 0) for label in range(1 + len(phonemes), table.num_symbols())]
    return marked.copy().relabel_pairs(ipairs=silenced), marked, table


def _search_fst(search: SearchGraph, word_end: int) -> pynini.Fst:
    arcs = np.array(search.arcs).view(ARC)
    arcs["label"] = np.where(arcs["label"] == WORD_END, word_end, np.maximum(arcs["label"], 0))
    offsets = search.states["first"].astype(np.int64)
    return from_arrays(FstArrays(offsets, arcs, search.states["final"][:-1], search.start))


def _diphone_names(phones: Sequence[str]) -> Iterable[str]:
    parts = diphone_parts(np.arange(1, label_count(len(phones))), len(phones))
    return (
        f"{phones[left]}{'-#'[across]}{phones[phone]}" for left, phone, across in zip(*parts, strict=True)
    )


def _table(name: str, symbols: Iterable[str]) -> pynini.SymbolTable:
    table = pynini.SymbolTable(name)
    for label, symbol in enumerate([_EPSILON, *symbols]):
        if table.add_symbol(symbol) != label:
            raise InputError(f'"{symbol}" would stand twice in {name}.txt. Rename it in the lexicon.')
    return table
