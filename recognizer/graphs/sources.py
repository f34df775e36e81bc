"""Chooses a recognizer's graph: a stored one, or one compiled from a file or from the model's own LM."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from decoder.decoding_graph import Graph
from lexicon.dictionary import Lexicon
from lexicon.grammar.ngram import NgramModel
from lexicon.grammar.rtn import Rtn
from lexicon.grammar.rtn_text import format_rtn
from recognizer.files.loaders import Grammar, given_grammar
from recognizer.graphs.add_words import with_lexicon
from recognizer.graphs.build import build_graph, swap_lm, with_second_pass, with_unknown_weight
from recognizer.graphs.cache import cached_graph
from recognizer.graphs.packed import packed_graph
from recognizer.language_models import read_arpa
from recognizer.model.model import Model
from recognizer.progress import Reporter
from recognizer.storage.graphs import load_graph
from recognizer.words.lexicons import chosen_lexicon, read_addition

File = str | Path | None


@dataclass(frozen=True, kw_only=True)
class GraphSource:
    """What makes a graph. With no `graph`, `lm` or `grammar`, G is the model's own LM."""

    graph: File = None
    lm: File = None  # with `graph`, it is swapped in
    grammar: Grammar | None = None
    lexicon: File = None
    add_lexicon: File = None
    classes: File = None
    rescore: File = None
    on_the_fly: bool = False
    static: bool = False  # compile even the model's own LM in
    g2p: bool = True
    unknown: str | None = None
    unknown_weight: float | None = None
    _read: dict[str, Lexicon | None] = field(default_factory=dict, init=False, repr=False, compare=False)

    def conflict(self, model: Model) -> str | None:
        """What is wrong with this choice, in terms of the command line."""
        if self.grammar and (self.graph or self.lm or self.classes or self.rescore):
            return "--grammar goes with none of --graph, --lm, --classes and --rescore."
        if self.graph and (self.lexicon or self.classes or self.on_the_fly or self.unknown):
            return "--lexicon, --classes, --unknown and --on-the-fly take effect when a graph is built."
        if not (self.graph or self.lm or self.grammar or model.has_lm):
            return "The model carries no language model. Give --graph, --lm or --grammar."
        return "--classes goes with --lm." if self.classes and not self.lm else None

    def open(self, model: Model, reporter: Reporter, cache: bool = False) -> Graph:
        """With `cache`, a compiled graph is kept for the next time. That of the model's own LM always is."""
        graph = self._loaded(self.graph, reporter) if self.graph else self._compiled(model, reporter, cache)
        if self.rescore:
            graph = with_second_pass(graph, read_arpa(self.rescore), reporter=reporter)
        return with_lexicon(model, graph, added) if (added := self.addition(model)) else graph

    def addition(self, model: Model) -> Lexicon | None:
        """What joins the compiled graph."""
        if "addition" not in self._read:  # it may be a pipe
            path = self.add_lexicon if self._splices else None
            self._read["addition"] = read_addition(model, path) if path else None
        return self._read["addition"]

    @property
    def is_models_own(self) -> bool:
        """Whether nothing has been asked for that sets which words can be recognized."""
        return self.g2p and not (self.graph or self.lm or self.grammar or self.lexicon or self.unknown)

    @property
    def _splices(self) -> bool:
        """Added words join a graph that is compiled already, and become unigrams if they are new to it."""
        return not (self.static or self.grammar or (self.lm and not self.graph))

    def _loaded(self, folder: str | Path, reporter: Reporter) -> Graph:
        graph = load_graph(folder)
        graph = swap_lm(graph, read_arpa(self.lm), reporter=reporter) if self.lm else graph
        return graph if self.unknown_weight is None else with_unknown_weight(graph, self.unknown_weight)

    @cached_property
    def given_lm(self) -> NgramModel | None:
        return read_arpa(self.lm, self.classes) if self.lm else None

    def given_lexicon(self, model: Model) -> Lexicon | None:
        if "lexicon" not in self._read:  # it may be a pipe
            addition = None if self._splices else self.add_lexicon
            self._read["lexicon"] = chosen_lexicon(model, self.lexicon, addition)
        return self._read["lexicon"]

    def _compiled(self, model: Model, reporter: Reporter, cache: bool) -> Graph:
        rtn = None if self.grammar is None else given_grammar(self.grammar)
        given = self.lm or (rtn and rtn.source)
        built_in = not (given or self.static)
        files = [self.lm, self.lexicon, self.classes, None if self._splices else self.add_lexicon]
        # A pipe can be read only once, and so cannot be hashed first.
        cache = (cache or built_in) and all(Path(file).is_file() for file in files if file)

        def build() -> Graph:
            later = "; later runs will reuse it" * cache
            reporter.note(f"Compiling the graph for {given or 'the built-in language model'}{later}")
            as_packed = built_in and not (any(files) or self.unknown or self.unknown_weight)
            if as_packed and (packed := packed_graph(model)):
                return packed
            language = rtn or self.given_lm or model.lm
            assert language
            new_words = None if given or self.unknown else model.package.read_new_words()
            return build_graph(
                model,
                language,
                self.given_lexicon(model),
                on_the_fly=self.on_the_fly or built_in,
                g2p=self.g2p,
                unknown=self.unknown or ("ngram" if new_words else "lexicon"),
                unknown_weight=self.unknown_weight or new_words,
                reporter=reporter,
            )

        if not cache:
            return build()
        return cached_graph(lambda: self._ingredients(model, rtn, files), build, reporter)

    def _ingredients(self, model: Model, rtn: Rtn | None, files: list[File]) -> Iterator[bytes]:
        yield from model.language_ingredients()
        choices = (self.on_the_fly, self.static, self.g2p, self.unknown or "lexicon", self.unknown_weight)
        yield repr((choices, rtn and format_rtn(rtn), list(map(bool, files)))).encode()
        yield from (Path(file).read_bytes() for file in files if file)
