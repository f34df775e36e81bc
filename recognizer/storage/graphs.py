"""Saves and loads decoding graphs."""

from pathlib import Path

from decoder.decoding_graph import Graph
from decoder.graph import SearchGraph
from decoder.unknown import Unknown
from lexicon.grammar.automaton import BackoffAutomaton
from lexicon.grammar.rtn_text import format_rtn, parse_grammar
from recognizer.storage.checks import check_graph
from recognizer.storage.folders import Contents, FolderFormat

GRAPH_FORMAT = FolderFormat("graph", version=1, made_by="segrec graph")
_GRAMMARS = ("grammar", "second_pass")


def save_graph(graph: Graph, path: str | Path) -> None:
    """Writes a folder, which appears only when whole. It may replace a graph, and nothing else."""
    GRAPH_FORMAT.save(path, graph_contents(graph))


def load_graph(path: str | Path) -> Graph:
    """Maps a graph from disk."""
    with GRAPH_FORMAT.open(path) as stored:
        check_graph(graph := stored_graph(stored))
        return graph


def load_own_graph(path: Path) -> Graph:
    """Maps one that this very code saved. Its checksums are enough, and so it need not all be paged in."""
    with GRAPH_FORMAT.open(path) as stored:
        return stored_graph(stored)


def graph_contents(graph: Graph) -> Contents:
    settings = {"phones": graph.phones, "start": graph.search.start}
    arrays = {"states": graph.search.states, "arcs": graph.search.arcs}
    if graph.unknown:
        settings["unknown"] = graph.unknown._asdict()
    if graph.look_ahead is not None:
        arrays["look_ahead"] = graph.look_ahead
    for name in _GRAMMARS:
        if automaton := getattr(graph, name):
            settings[f"{name}_start"] = automaton.start
            arrays |= automaton.named_arrays(name)
    texts = {"words": "\n".join(graph.words)} | ({"rtn": format_rtn(graph.rtn)} if graph.rtn else {})
    return Contents(settings, arrays, texts)


def stored_graph(stored: Contents) -> Graph:
    """It has yet to be checked."""
    settings, arrays = stored.settings, stored.arrays
    grammars = {
        name: BackoffAutomaton.from_named_arrays(arrays, name, settings[f"{name}_start"])
        for name in _GRAMMARS
        if f"{name}_start" in settings
    }
    branch = settings.get("unknown")
    return Graph(
        SearchGraph(arrays["states"], arrays["arcs"], settings["start"]),
        tuple(settings["phones"]),
        tuple(stored.texts["words"].split("\n")),
        look_ahead=arrays.get("look_ahead"),
        rtn=parse_grammar(stored.texts["rtn"], str(stored.folder)) if "rtn" in stored.texts else None,
        unknown=Unknown(branch["label"], tuple(branch["phonemes"]), branch["weight"]) if branch else None,
        **grammars,
    )
