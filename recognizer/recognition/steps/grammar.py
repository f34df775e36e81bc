"""Under a grammar: calibrates the confidences, rejects other speech if asked to, and parses the words."""

from dataclasses import replace

from lexicon.grammar.chart import best_parse
from lexicon.grammar.garbage import GARBAGE
from lexicon.normalization import is_noise
from recognizer.model.scorers.record import chances
from recognizer.progress import Reporter
from recognizer.recognition import confidence
from recognizer.recognition.hypothesis import Hypothesis, Setup, Step
from recognizer.results.types import Alternative


def choose(setup: Setup, reporter: Reporter) -> Step | None:
    return judge_and_parse if setup.graph.rtn else None


def judge_and_parse(found: Hypothesis) -> Hypothesis:
    setup, result, rtn = found.setup, found.result, found.setup.graph.searched_rtn
    assert rtn
    if not result.complete:
        return found.with_result(words=(), alternatives=())  # they would be no sentence of the grammar
    words, parse = result.words, best_parse(rtn, [word.text for word in result.words])
    if words and (setup.beams.lattice_beam or setup.reject):
        own = chances(confidence.evidence(found), setup.model.record.calibrations.grammar)
        words = tuple(replace(word, confidence=chance) for word, chance in zip(words, own, strict=True))
    if setup.reject and not confidence.is_accepted([word for word in words if not is_noise(word.text)]):
        return found.with_result(words=(), alternatives=(), complete=False)
    if parse:
        found = found.with_result(tags=parse.tags, slots=parse.slots, parse=_without_garbage(parse.text))
    texts: dict[str, Alternative] = {}
    for each in result.alternatives:
        texts.setdefault(text := _without_garbage(each.text), replace(each, text=text))
    return found.with_result(words=words, alternatives=tuple(texts.values()))


def _without_garbage(text: str) -> str:
    return " ".join(word for word in text.split(" ") if word != GARBAGE)
