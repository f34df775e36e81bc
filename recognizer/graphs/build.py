"""Builds decoding graphs, and changes their grammars."""

from dataclasses import replace

from decoder.decoding_graph import Graph, Kind, compile_graph, compile_lm, compile_rtn
from decoder.settings import UNKNOWN_MODELS
from decoder.unknown import reweighted
from lexicon.dictionary import UNKNOWN_WORD, Lexicon
from lexicon.grammar.automaton import BackoffAutomaton
from lexicon.grammar.class_rtn import class_rtn
from lexicon.grammar.garbage import GARBAGE, UNK, with_garbage_word
from lexicon.grammar.ngram import END, START, NgramModel
from lexicon.grammar.rtn import Rtn
from lexicon.normalization import Normalizer
from recognizer.errors import InputError
from recognizer.languages import get_language
from recognizer.languages.language import Language, Part
from recognizer.model.model import Model
from recognizer.progress import Reporter, some
from recognizer.words.g2p_fallback import with_g2p
from recognizer.words.lexicons import in_phones_of

_NO_CLASSES = (
    "Grammars and class models can be neither swapped nor rescored. Build a graph for the one you want."
)
_MOST_CLASS_MODEL_WORDS = 5000


def build_graph(
    model: Model,
    lm: NgramModel | Rtn,
    lexicon: Lexicon | None = None,
    *,
    on_the_fly: bool = False,
    g2p: bool = True,
    unknown: str = "lexicon",
    unknown_weight: float | None = None,
    reporter: Reporter | None = None,
) -> Graph:
    """Compiles R = C∘P∘L∘G for an n-gram model or a grammar, with `lexicon` or else the model's.

    With `on_the_fly`, G stays apart and is composed during the search, so `lm` may be of any size. A grammar
    always does. With `g2p`, words that the lexicon lacks get G2P pronunciations. `unknown` names the
    sub-lexical model. With any but "lexicon", words outside an n-gram model come out as `<unk>`, from a
    branch of `unknown_weight`, by default 0.05.
    """
    if unknown not in UNKNOWN_MODELS:
        raise InputError(
            f'There is no unknown-word model "{unknown}". Choose from {", ".join(UNKNOWN_MODELS)}.'
        )
    if unknown != "lexicon" and (isinstance(lm, Rtn) or (on_the_fly and lm.classes)):
        raise InputError("Grammars and on-the-fly class models take no unknown words. Leave out --unknown.")
    if unknown_weight is not None:
        _check_weight(unknown_weight, unknown != "lexicon")
    lexicon, phones = in_phones_of(model, lexicon) if lexicon else model.lexicon, model.acoustics.phones
    if isinstance(lm, Rtn):
        spell = Normalizer(lexicon.words)
        free = spell.spelling(UNK) is None  # otherwise it is a word like any other
        rtn = lm.with_readings(_numerals(lm, spell, get_language(model.language)))
        rtn = rtn.respelled(lambda word: [GARBAGE] if free and word.lower() == UNK else spell.words(word))
        if GARBAGE in rtn.words:
            lexicon = with_garbage_word(lexicon)
        lexicon = with_g2p(model, lexicon, rtn.words, reporter) if g2p else lexicon
        _check_pronounced(rtn, lexicon)
        return compile_rtn(phones, model.pronunciations(lexicon), rtn)
    lexicon = with_g2p(model, lexicon, plain_words(lm), reporter) if g2p else lexicon
    spellings = match_words(lm, lexicon.words, lexicon.source, reporter)
    if unknown != "lexicon":
        from lexicon.sublexical.models import UNKNOWN_WEIGHT
        from recognizer.words.unknown import branch_for_lm

        branch = branch_for_lm(model, lexicon, unknown, lm, spellings)
        graph = compile_graph(phones, model.pronunciations(lexicon), lm, spellings, on_the_fly, branch)
        return with_unknown_weight(graph, unknown_weight or UNKNOWN_WEIGHT)
    if not (on_the_fly and lm.classes):
        return compile_graph(phones, model.pronunciations(lexicon), lm, spellings, on_the_fly)
    if len(lm.words) > _MOST_CLASS_MODEL_WORDS:
        raise InputError(
            f"A class model can be composed on the fly only up to {_MOST_CLASS_MODEL_WORDS} words outside "
            f"its classes, and this has {len(lm.words)}. Leave out --on-the-fly."
        )
    return compile_rtn(phones, model.pronunciations(lexicon), class_rtn(lm, lm.classes, spellings))


def _numerals(rtn: Rtn, spell: Normalizer, language: Language) -> dict[str, list[list[list[str]]]]:
    """All the readings that `align` has for each word with a digit, unless the lexicon has the word."""
    written = (word for word in rtn.words if any(map(str.isdigit, word)) and not spell.spelling(word))
    parts = {word: language.spoken_parts(word.strip('"“”()').rstrip(".,;:!?")) for word in written}

    def usable(part: Part) -> list[list[str]]:
        """Those that the lexicon has, if any, so that a rare reading is no cause for an error."""
        readings = [reading.split() for reading in part]
        return [words for words in readings if all(map(spell.spelling, words))] or readings

    return {word: list(map(usable, own)) for word, own in parts.items() if own}


def _check_pronounced(rtn: Rtn, lexicon: Lexicon) -> None:
    if not rtn.words:
        raise InputError(f"{rtn.source}: the grammar has no words. Add some.")
    if missing := [word for word in rtn.words if word not in lexicon.entries]:
        others = f", nor has it {some(missing[1:])}" if missing[1:] else ""
        raise InputError(
            f'{rtn.words[missing[0]]}: {lexicon.source} has no "{missing[0]}"{others}. '
            "Respell the word, or give its pronunciation with --add-lexicon."
        )


def plain_words(lm: NgramModel) -> list[str]:
    """The words of a model and its classes, without marks and class names."""
    marks = {START, END, *(lm.classes.names if lm.classes else ())}
    words = dict.fromkeys([*lm.words, *(lm.classes.words if lm.classes else ())])
    return [word for word in words if word not in marks and word.lower() != UNKNOWN_WORD]


def swap_lm(graph: Graph, lm: NgramModel, *, reporter: Reporter | None = None) -> Graph:
    """An on-the-fly graph with `lm` in place of its grammar. Nothing is recompiled, and no word is added."""
    if not graph.kind.is_open:
        raise InputError(
            "This graph has its grammar compiled in. Build one with `segrec graph --on-the-fly`."
        )
    return replace(graph, grammar=_automaton(graph, lm, reporter))


def with_second_pass(graph: Graph, lm: NgramModel, *, reporter: Reporter | None = None) -> Graph:
    """The graph with `lm` to rescore its lattices."""
    return replace(graph, second_pass=_automaton(graph, lm, reporter))


def with_unknown_weight(graph: Graph, weight: float) -> Graph:
    """The graph with another weight on its unknown branch. Nothing is recompiled."""
    _check_weight(weight, graph.unknown is not None)
    assert graph.unknown
    search = reweighted(graph.search, graph.unknown, weight)
    return replace(graph, search=search, unknown=graph.unknown._replace(weight=weight))


def _check_weight(weight: float, has_branch: bool) -> None:
    if not has_branch:
        raise InputError("The graph has no unknown branch to weigh. Build it with --unknown, such as hybrid.")
    if not 0 < weight < 1:
        raise InputError(
            f"The unknown branch cannot have weight {weight}. Give one between 0 and 1, such as 0.05."
        )


def _automaton(graph: Graph, lm: NgramModel, reporter: Reporter | None) -> BackoffAutomaton:
    if lm.classes or graph.kind in (Kind.CLASSES, Kind.RTN):
        raise InputError(_NO_CLASSES)
    labels = {word: label for label, word in enumerate(graph.words)}
    spellings = match_words(lm, graph.words[1:], "the graph", reporter)
    if lost := sorted(set(graph.words[1:]) - {UNKNOWN_WORD, *spellings.values()}):
        (reporter or Reporter()).warn(
            f"The language model rules out {len(lost)} of the graph's words: {some(lost)}"
        )
    return compile_lm(lm, {theirs: labels[ours] for theirs, ours in spellings.items()}, graph.unknown)


def match_words(
    lm: NgramModel, vocabulary: tuple[str, ...], name: str, reporter: Reporter | None
) -> dict[str, str]:
    """The spelling in `vocabulary` of each word of `lm` that has one. Warns of the others."""
    spelling = Normalizer(vocabulary).spelling
    found = {word: spelling(word) for word in plain_words(lm)}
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
