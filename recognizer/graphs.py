"""Builds, saves and loads decoding graphs."""

from pathlib import Path

from decoder.graph import SearchGraph
from decoder.network import Graph, compile_graph
from lexicon.dictionary import UNKNOWN_WORD, Lexicon
from lexicon.grammar.ngram import END, START, NgramModel
from recognizer.corpus.transcript import Normalizer
from recognizer.errors import InputError
from recognizer.model import Model
from recognizer.progress import Reporter, some
from recognizer.store import Contents, FolderFormat

GRAPH_FORMAT = FolderFormat("graph", version=1, made_by="segrec graph")


def build_graph(
    model: Model, lm: NgramModel, lexicon: Lexicon | None = None, reporter: Reporter | None = None
) -> Graph:
    """Compiles R = C∘P∘L∘G for the words that `lm` shares with `lexicon`, by default the model's."""
    lexicon = lexicon or model.lexicon
    spellings = match_words(lm, Normalizer(lexicon.words), lexicon.source, reporter or Reporter())
    return compile_graph(model.acoustics.phones, model.rules, lexicon, lm, spellings)


def match_words(lm: NgramModel, vocabulary: Normalizer, name: str, reporter: Reporter) -> dict[str, str]:
    """The spelling in `vocabulary` of each word of `lm` that has one. Warns of the others."""
    marks = {START, END, *(lm.classes.names if lm.classes else ())}
    words = dict.fromkeys([*lm.words, *(lm.classes.words if lm.classes else ())])
    found = {w: vocabulary.spelling(w) for w in words if w not in marks and w.lower() != UNKNOWN_WORD}
    missing = [word for word, spelling in found.items() if spelling is None]
    if len(missing) == len(found):
        raise InputError(
            f"The language model has no word in common with {name}. Check that they belong together."
        )
    if missing:
        reporter.warn(
            f"{len(missing)} of the language model's {len(found)} words are not in {name}, "
            f"and cannot be recognized: {some(missing)}"
        )
    return {word: spelling for word, spelling in found.items() if spelling is not None}


def save_graph(graph: Graph, path: str | Path) -> None:
    """Writes a folder, which appears only when whole. It may replace a graph, and nothing else."""
    settings = {"phones": graph.phones, "start": graph.search.start}
    arrays = {"states": graph.search.states, "arcs": graph.search.arcs}
    GRAPH_FORMAT.save(path, Contents(settings, arrays, {"words": "\n".join(graph.words)}))


def load_graph(path: str | Path) -> Graph:
    """Maps a graph from disk."""
    with GRAPH_FORMAT.open(path) as stored:
        search = SearchGraph(stored.arrays["states"], stored.arrays["arcs"], stored.settings["start"])
        return Graph(search, tuple(stored.settings["phones"]), tuple(stored.texts["words"].split("\n")))
