"""Finds each place in a corpus where a rule offers a choice, what was chosen, and how well that is known."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from recognizer.alignment.pronounced import Pronounced
from recognizer.corpus.data import Utterance
from recognizer.features.speakers import Skipped
from recognizer.files.transcripts.plain import parse_words
from recognizer.model.model import Model
from recognizer.progress import Reporter
from recognizer.pronunciation.controls import Control, Controls
from recognizer.pronunciation.phonetics import of_acoustics, of_ipa
from recognizer.pronunciation.rates import FEWEST_SPEAKERS, Rates, corrected_rates
from recognizer.pronunciation.tokens import Planted, Sentence, Token, TokenReader
from recognizer.training.preparation import sharded
from recognizer.training.shards import Corpus, Shard
from recognizer.words.foreign import Words
from rules.ruleset import Rule, RuleSet
from rules.writing import spelling

_CONTROLS_ADDED, _CONTROLS_OWN = 1500, 200  # for each alternative of an added rule, and of the model's own
_CONTROLS_FOR_TOKEN = 10  # at most
_LANDMARK_RATE = 40.0  # in a second, roughly
_NO_FIT = "the transcript does not fit the audio. Check that they belong together."


@dataclass(frozen=True)
class Survey:
    """The first `added` of the `rules` are the user's. `rates` are by the numbers of those with a choice.

    Their intervals come from drawing `units`, which are speakers or utterances.
    """

    rules: RuleSet
    added: int
    found: list[tuple[Utterance, list[Token]]]
    rates: dict[int, Rates]
    units: str = "speakers"

    def tokens(self) -> Iterator[tuple[Utterance, Token]]:
        return ((utterance, token) for utterance, own in self.found for token in own)


def alternative_names(rule: Rule) -> list[str]:
    return [spelling(phones, rule.target_name) for phones in rule.realizations]


def survey(
    model: Model,
    utterances: Sequence[Utterance],
    words: Words,
    allow_pipes: bool,
    jobs: int | None,
    reporter: Reporter,
) -> tuple[Survey, list[Skipped]]:
    """The features wait on disk, since the controls can be chosen only once all tokens are known."""
    texts = {each.id: parse_words(each.text) for each in utterances if each.text is not None}
    pronounced = Pronounced(model, list(texts.values()), words, reporter)
    units = {key: pronounced.vocabulary.units(own) for key, own in texts.items()}
    pronounced.transcripts.unknown.clear()  # they have been named
    on_disk = sharded(utterances, pronounced.transcripts, model.extractor, (), allow_pipes, jobs, reporter)
    with on_disk as corpus:
        rows = [row.utterance for row in corpus.rows()]
        said = [(each, [unit.name for unit in units[each.id]]) for each in rows if units[each.id]]
        pronounced.train_map(
            said, sum(r.landmarks for r in corpus.rows()) / _LANDMARK_RATE, jobs, allow_pipes
        )
        reader = TokenReader(pronounced)

        def read(shard: Shard) -> list[tuple[Sentence, list[Token]] | None]:
            return [
                reader.read(units[row.utterance.id], replace(speech, offset=float(times[0])))
                for row, speech, times in zip(
                    shard.chosen_rows(), shard.speech(), shard.landmark_times(), strict=True
                )
            ]

        outcomes = [each for own in corpus.map(read, "Aligning") for each in own]
        sentences, tokens = (
            [own[0] if own else [] for own in outcomes],
            [own[1] if own else [] for own in outcomes],
        )
        rates, drawn = _rates(corpus, pronounced, reader, sentences, tokens)
    aligned = {each.id: own[1] for each, own in zip(rows, outcomes, strict=True) if own}
    unfit = [Skipped(each.id, _NO_FIT) for each in rows if each.id not in aligned]
    for each in unfit:
        reporter.warn(f"skipped {each.id}: {each.reason}")
    found = [(each, aligned[each.id]) for each in utterances if each.id in aligned]
    return Survey(pronounced.rules, pronounced.added, found, rates, drawn), [*corpus.skipped, *unfit]


def _rates(
    corpus: Corpus,
    pronounced: Pronounced,
    reader: TokenReader,
    sentences: Sequence[Sentence],
    tokens: Sequence[list[Token]],
) -> tuple[dict[int, Rates], str]:
    rules, phonemes = pronounced.rules, pronounced.transcripts.lexicon.speech_phonemes
    known = of_ipa(phonemes) if pronounced.mapped else of_acoustics(pronounced.model, phonemes)
    controls, by_rule = Controls(sentences, rules, pronounced.added, known.distances), defaultdict(list)
    for k, token in ((k, token) for k, own in enumerate(tokens) for token in own):
        by_rule[token.rule].append((k, token))
    planted: list[Control] = []
    for number, own in sorted(by_rule.items()):
        most = _CONTROLS_ADDED if number < pronounced.added else _CONTROLS_OWN
        planted += controls.choose(
            number, [token for _, token in own], min(most, _CONTROLS_FOR_TOKEN * len(own))
        )
    outcomes = _try(corpus, reader, sentences, planted)

    speakers = [row.utterance.speaker for row in corpus.rows()]
    enough = len(set(speakers)) >= FEWEST_SPEAKERS
    owners = np.unique(speakers, return_inverse=True)[1] if enough else np.arange(len(speakers))
    rates = {}
    for number, rule in enumerate(rules.rules):
        size = len(rule.realizations)
        if size < 2 or not (number < pronounced.added or number in by_rule):
            continue
        chosen, confusions = np.zeros((owners.max() + 1, size)), np.zeros((owners.max() + 1, size, size))
        for k, token in by_rule[number]:
            chosen[owners[k], token.choice] += 1
        tried = [
            (own, choice)
            for own in planted
            if own.rule == number and (choice := outcomes[own[2:]]) is not None
        ]
        for control, choice in tried:
            confusions[owners[control.sentence], control.truth, choice] += 1
        distinct = [len({own for own, _ in tried if own.truth == k}) for k in range(size)]
        rates[number] = corrected_rates(
            chosen, confusions, distinct, controls.dispensable(rule), alternative_names(rule)
        )
    return rates, "speakers" if enough else "utterances"


def _try(
    corpus: Corpus, reader: TokenReader, sentences: Sequence[Sentence], controls: Sequence[Control]
) -> dict[tuple[int, Planted], int | None]:
    """What the aligner chooses at each control, by its sentence and what is planted there."""
    planted: list[dict[Planted, None]] = [{} for _ in sentences]
    for control in controls:
        planted[control.sentence][control.planted] = None
    work = iter(zip(sentences, map(list, planted), strict=True))
    parts = [[next(work) for _ in shard.chosen] for shard in corpus.shards]

    def run(shard: Shard, part: Sequence[tuple[Sentence, list[Planted]]]) -> list[int | None]:
        pairs = zip(part, shard.speech(), strict=True)
        return [
            choice for (sentence, own), speech in pairs for choice in reader.choices(sentence, own, speech)
        ]

    choices = (choice for own in corpus.map(run, "Controls", parts) for choice in own)
    return dict(zip(((k, each) for k, own in enumerate(planted) for each in own), choices, strict=True))
