"""R as a packed model carries it, so that a first run compiles no transducer. The LM stays apart."""

from dataclasses import replace

from decoder.decoding_graph import Graph, compile_lm
from decoder.open_cascade import OpenRules
from lexicon.fst.arrays import FstArrays
from recognizer.graphs.build import build_graph, match_words
from recognizer.model.folder import pronunciation_digest
from recognizer.model.model import Model
from recognizer.model.package import MODEL_FORMAT
from recognizer.storage.checks import check_graph, check_rules
from recognizer.storage.folders import Contents
from recognizer.storage.graphs import graph_contents, stored_graph
from recognizer.words.subset import lexicon_subset

_PREFIX, _RULES = "graph_", "graph_rules_"


def with_graph(model: Model) -> Model:
    """The model with the graph of its own LM and, if it has a decoder, P for the words that that writes."""
    assert model.lm
    own = graph_contents(replace(build_graph(model, model.lm, on_the_fly=True), grammar=None))
    settings = {"start": own.settings["start"], "digest": _digest(model)}
    arrays = {_PREFIX + name: array for name, array in own.arrays.items()}
    if any(record.second_pass for record in model.records.values()):
        phonemes, rules = OpenRules.of(model.acoustics.phones, model.rules)
        settings["rules"] = {"phonemes": phonemes, "start": rules.start}
        arrays |= {_RULES + name: getattr(rules, name) for name in rules._fields[:-1]}
    stored = Contents({"graph": settings}, arrays, {f"{_PREFIX}words": own.texts["words"]})
    return replace(model, package=replace(model.package, graph=stored))


def packed_graph(model: Model) -> Graph | None:
    """What `build_graph` would make of the model's own LM, or None if the model does not carry it."""
    if not ((own := model.package.graph_for(_digest(model))) and (lm := model.package.read_lm())):
        return None
    with MODEL_FORMAT.reading(own.folder):
        settings = {"start": own.settings["graph"]["start"], "phones": model.acoustics.phones}
        arrays = {name.removeprefix(_PREFIX): own.arrays[name] for name in own.arrays if _RULES not in name}
        graph = stored_graph(Contents(settings, arrays, {"words": own.texts[f"{_PREFIX}words"]}))
        labels = {word: label for label, word in enumerate(graph.words)}
        spellings = match_words(lm, graph.words[1:], "the model's graph", None)
        grammar = compile_lm(lm, {theirs: labels[ours] for theirs, ours in spellings.items()}, None)
        check_graph(graph := replace(graph, grammar=grammar))
        return graph


def open_rules(model: Model) -> OpenRules:
    """Those that the model carries, or else they are compiled now."""
    own = model.package.graph_for(_digest(model))
    if not own or "rules" not in own.settings["graph"]:
        return OpenRules.of(model.acoustics.phones, lexicon_subset(model, ()).rules)
    with MODEL_FORMAT.reading(own.folder):
        settings = own.settings["graph"]["rules"]
        arrays = (own.arrays[_RULES + name] for name in FstArrays._fields[:-1])
        check_rules(settings["phonemes"], rules := FstArrays._make([*arrays, settings["start"]]))
        return OpenRules(settings["phonemes"], rules)


def _digest(model: Model) -> str:
    return pronunciation_digest(
        model.lexicon_text, model.rules_text, model.corrections, model.acoustics.phones
    )
