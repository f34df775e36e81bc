"""Builds, saves and loads decoding graphs."""

from dataclasses import replace
from pathlib import Path

from decoder.graph import SearchGraph
from decoder.network import Graph, compile_graph
from lexicon.dictionary import UNKNOWN_WORD, Lexicon
from lexicon.grammar.automaton import BackoffAutomaton, build_automaton
from lexicon.grammar.ngram import END, START, NgramModel
from recognizer.corpus.transcript import Normalizer
from recognizer.errors import InputError
from recognizer.model import Model
from recognizer.progress import Reporter, some
from recognizer.store import Contents, FolderFormat

GRAPH_FORMAT = FolderFormat("graph", version=1, made_by="segrec graph")
_GRAMMARS = ("grammar", "second_pass")
_GRAMMAR_ARRAYS = BackoffAutomaton._fields[:-1]
_NO_CLASSES = "A language model with classes can only be compiled into the graph, with no second pass."


def build_graph(
    model: Model,
    lm: NgramModel,
    lexicon: Lexicon | None = None,
    *,
    on_the_fly: bool = False,
    reporter: Reporter | None = None,
) -> Graph:
    """Compiles R = C∘P∘L∘G for the words that `lm` shares with `lexicon`, by default the model's.

    With `on_the_fly`, G stays apart and is composed during the search, so `lm` may be of any size.
    """
    if on_the_fly and lm.classes:
        raise InputError(_NO_CLASSES)
    lexicon = lexicon or model.lexicon
    spellings = match_words(lm, lexicon.words, lexicon.source, reporter)
    return compile_graph(model.acoustics.phones, model.pronunciations(lexicon), lm, spellings, on_the_fly)


def swap_lm(graph: Graph, lm: NgramModel, *, reporter: Reporter | None = None) -> Graph:
    """An on-the-fly graph with `lm` in place of its grammar. Nothing is recompiled, and no word is added."""
    if graph.look_ahead is None:
        raise InputError(
            "This graph has its grammar compiled in. Build one with `segrec graph --on-the-fly`."
        )
    return replace(graph, grammar=_automaton(graph, lm, reporter))


def with_second_pass(graph: Graph, lm: NgramModel, *, reporter: Reporter | None = None) -> Graph:
    """The graph with `lm` to rescore its lattices."""
    return replace(graph, second_pass=_automaton(graph, lm, reporter))


def _automaton(graph: Graph, lm: NgramModel, reporter: Reporter | None) -> BackoffAutomaton:
    if lm.classes or graph.grammar is None:
        raise InputError(_NO_CLASSES)
    labels = {word: label for label, word in enumerate(graph.words)}
    spellings = match_words(lm, graph.words[1:], "the graph", reporter)
    if lost := sorted(set(graph.words[1:]) - set(spellings.values())):
        (reporter or Reporter()).warn(
            f"The language model rules out {len(lost)} of the graph's words: {some(lost)}"
        )
    return build_automaton(lm, {theirs: labels[ours] for theirs, ours in spellings.items()})


def match_words(
    lm: NgramModel, vocabulary: tuple[str, ...], name: str, reporter: Reporter | None
) -> dict[str, str]:
    """The spelling in `vocabulary` of each word of `lm` that has one. Warns of the others."""
    marks, spelling = {START, END, *(lm.classes.names if lm.classes else ())}, Normalizer(vocabulary).spelling
    words = dict.fromkeys([*lm.words, *(lm.classes.words if lm.classes else ())])
    found = {word: spelling(word) for word in words if word not in marks and word.lower() != UNKNOWN_WORD}
    missing = [word for word, ours in found.items() if ours is None]
    if len(missing) == len(found):
        raise InputError(
            f"The language model has no word in common with {name}. Check that they belong together."
        )
    if missing:
        (reporter or Reporter()).warn(
            f"{len(missing)} of the language model's {len(found)} words are not in {name}, "
            f"and cannot be recognized: {some(missing)}"
        )
    return {word: ours for word, ours in found.items() if ours is not None}


def save_graph(graph: Graph, path: str | Path) -> None:
    """Writes a folder, which appears only when whole. It may replace a graph, and nothing else."""
    settings = {"phones": graph.phones, "start": graph.search.start}
    arrays = {"states": graph.search.states, "arcs": graph.search.arcs}
    if graph.look_ahead is not None:
        arrays["look_ahead"] = graph.look_ahead
    for name in _GRAMMARS:
        if automaton := getattr(graph, name):
            settings[f"{name}_start"] = automaton.start
            arrays |= {f"{name}_{part}": getattr(automaton, part) for part in _GRAMMAR_ARRAYS}
    GRAPH_FORMAT.save(path, Contents(settings, arrays, {"words": "\n".join(graph.words)}))


def load_graph(path: str | Path) -> Graph:
    """Maps a graph from disk."""
    with GRAPH_FORMAT.open(path) as stored:
        settings, arrays = stored.settings, stored.arrays
        grammars = {
            name: BackoffAutomaton._make(
                [*(arrays[f"{name}_{part}"] for part in _GRAMMAR_ARRAYS), settings[f"{name}_start"]]
            )
            for name in _GRAMMARS
            if f"{name}_start" in settings
        }
        return Graph(
            SearchGraph(arrays["states"], arrays["arcs"], settings["start"]),
            tuple(settings["phones"]),
            tuple(stored.texts["words"].split("\n")),
            look_ahead=arrays.get("look_ahead"),
            **grammars,
        )
