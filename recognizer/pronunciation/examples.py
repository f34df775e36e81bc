"""What a model keeps for `pron report`: the rules that it started from, and words for each alternative."""

import json
from collections import Counter, defaultdict
from dataclasses import replace

from recognizer.limits import rule_limits
from recognizer.model.model import Model
from recognizer.model.package import MODEL_FORMAT
from recognizer.pronunciation.places import PlaceFinder
from recognizer.storage.folders import Contents
from recognizer.training.shards import Corpus, Shard
from recognizer.words.transcripts import Transcripts
from rules.language import parse_rules
from rules.ruleset import RuleSet

_SAMPLE = 1000  # utterances
_SHOWN = 5

Examples = dict[tuple[int, int], list[str]]  # by the numbers of a rule and of its realization
Tally = Counter[tuple[int, int, str]]  # the same, and a word


def with_examples(model: Model, start: Model, corpus: Corpus, transcripts: Transcripts) -> Model:
    """`model` with its `start`'s rules, and the commonest words that take each alternative in `corpus`."""
    find, rules, acoustics = PlaceFinder(model, transcripts), model.rules, model.acoustics

    def run(shard: Shard) -> Tally:
        counts = Tally()
        for row, speech in zip(shard.chosen_rows(), shard.speech(), strict=True):
            words = transcripts.words[row.utterance.text or ""]
            for word, phoneme, context, phones in find(words, acoustics, speech) or ():
                if (number := rules.number_for(phoneme, context)) is not None:
                    counts[number, rules.rules[number].realize(phoneme).index(phones), words[word]] += 1
        return counts

    def rows() -> str:
        counts = sum(corpus.at_most(_SAMPLE).map(run, "Example words"), Counter())
        return "".join(
            f"{json.dumps([*key, words], ensure_ascii=False)}\n" for key, words in commonest(counts).items()
        )

    texts = {"learned_from": start.rules_text, "learned_examples": corpus.checkpoints.step(rows)}
    return replace(model, package=replace(model.package, learned=Contents({"learned": {}}, {}, texts)))


def stored_examples(model: Model) -> tuple[RuleSet | None, Examples]:
    """The rules that `model` was trained from, and its examples. One from an older release has neither."""
    if not (stored := model.package.learned):
        return None, {}
    with MODEL_FORMAT.reading(stored.folder):
        rows = map(json.loads, filter(None, stored.texts["learned_examples"].split("\n")))
        start = parse_rules(stored.texts["learned_from"], "the model's learned_from.txt", rule_limits())
        examples = {(int(rule), int(number)): list(map(str, words)) for rule, number, words in rows}
    return start.in_case_of(model.lexicon.speech_phonemes), examples


def commonest(counts: Tally) -> Examples:
    examples: Examples = defaultdict(list)
    for (rule, number, word), _ in counts.most_common():
        examples[rule, number].append(word)
    return {key: examples[key][:_SHOWN] for key in sorted(examples)}
