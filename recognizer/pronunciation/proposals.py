"""Proposes pronunciations and rules from the differences that recur in free phoneme recognition."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from lexicon.dictionary import SPECIAL_PHONEMES, Lexicon
from recognizer.corpus.data import Utterance
from recognizer.features.speakers import Skipped
from recognizer.model.model import Model
from recognizer.progress import Reporter
from recognizer.pronunciation.labels import shard_aligner
from recognizer.recognition.phonemes import PhonemeRecognizer
from recognizer.results.types import Result
from recognizer.scoring.edit import align_words, count_errors
from recognizer.training.preparation import sharded
from recognizer.training.shards import Shard
from recognizer.words.transcripts import corpus_transcripts
from rules.ruleset import RuleSet
from rules.writing import quoted, spelling

Phonemes = tuple[str, ...]


@dataclass(frozen=True)
class SurfaceForms:
    """The phonemes recognized within each word of an utterance's forced alignment."""

    words: list[tuple[str, Phonemes]]


class Differences:
    """Counts of each word's `forms`, and of each phoneme's `outcomes` between its two neighbours."""

    def __init__(self, surface: Iterable[SurfaceForms], lexicon: Lexicon) -> None:
        self.forms: Counter[tuple[str, Phonemes]] = Counter()
        self.outcomes: dict[tuple[str, str, str], Counter[Phonemes]] = defaultdict(Counter)
        for utterance in surface:
            self.forms.update(pair for pair in utterance.words if pair[0] in lexicon.entries)
            own = [change for pair in utterance.words for change in _changes(*pair, lexicon)]
            for (left, _), (phoneme, outcome), (right, _) in zip(own, own[1:], own[2:], strict=False):
                if not {left, phoneme, right} & set(SPECIAL_PHONEMES):
                    self.outcomes[left, phoneme, right][outcome] += 1


def recognize_corpus(
    model: Model, utterances: Sequence[Utterance], allow_pipes: bool, jobs: int | None, reporter: Reporter
) -> tuple[Differences, tuple[Skipped, ...]]:
    transcripts = corpus_transcripts(model, utterances)
    lexicon, align = transcripts.lexicon, shard_aligner(model, transcripts)
    sentences = (
        [p for word in words for p in lexicon.entries[word][0].phonemes]
        for words in transcripts.words.values()
    )
    recognize = PhonemeRecognizer(model, lexicon.speech_phonemes, sentences)

    def run(shard: Shard) -> list[SurfaceForms]:
        pairs = zip(align(shard), shard.speech(), strict=True)
        return [_by_word(aligned, recognize(speech)) for aligned, speech in pairs if aligned]

    with sharded(utterances, transcripts, model.extractor, (), allow_pipes, jobs, reporter) as corpus:
        surface = chain.from_iterable(corpus.map(run, "Recognizing phonemes"))
        return Differences(surface, model.lexicon), corpus.skipped


def propose_pronunciations(found: Differences, lexicon: Lexicon, fewest: int, share: float) -> Iterator[str]:
    """Lexicon lines for what was recognized at least `fewest` times, and in `share` of the word's tokens."""
    forms = found.forms
    tokens = Counter(word for word, _ in forms.elements())
    for (word, form), count in forms.most_common():
        known = [variant.phonemes for variant in lexicon.entries[word]]
        if form and form not in known and count >= max(fewest, share * tokens[word]):
            yield f"{word} {' '.join(form)}  # {count} of {tokens[word]}"


def propose_rules(found: Differences, rules: RuleSet, fewest: int, share: float) -> Iterator[str]:
    """Rules for the changes that recur between the same two phonemes, and that `rules` do not allow yet.

    A rule keeps the phoneme's present realizations, so it can go above the others.
    """

    def most_changed(item: tuple[tuple[str, str, str], Counter[Phonemes]]) -> int:
        return item[1][item[0][1:2]] - item[1].total()

    for (left, phoneme, right), counts in sorted(found.outcomes.items(), key=most_changed):
        present = _realizations(rules, left, phoneme, right)
        new = {}
        for outcome, count in counts.most_common():
            ways = [_realizations(rules, left, other, right) for other in outcome]
            phones = tuple(phone for own in ways for phone in own[0])
            if count >= max(fewest, share * counts.total()) and phones not in present:
                new[phones] = count
        if new:
            alternatives = " | ".join(map(spelling, [*present, *new]))
            evidence = f"{' and '.join(map(str, new.values()))} of {counts.total()}"
            place = f"{{{quoted(left)}}} {quoted(phoneme)} {{{quoted(right)}}}"
            yield f"{place} => {alternatives} ;  // {evidence}"


def _realizations(rules: RuleSet, left: str, phoneme: str, right: str) -> list[Phonemes]:
    """Those of every rule that may be chosen here, wherever the word boundaries fall."""
    found: list[Phonemes] = []
    for rule in rules.rules:
        if phoneme in rule.targets and left in (rule.left or {left}) and right in (rule.right or {right}):
            found += rule.realize(phoneme)
            if not (rule.word_initial or rule.word_final):
                return list(dict.fromkeys(found))
    return list(dict.fromkeys([*found, (phoneme,)]))


def _changes(word: str, form: Phonemes, lexicon: Lexicon) -> list[tuple[str, Phonemes]]:
    """Each phoneme of the nearest variant, with what was recognized for it. An insertion joins the last."""
    if word not in lexicon.entries:
        return [(SPECIAL_PHONEMES[0], ())]
    nearest = min(
        (variant.phonemes for variant in lexicon.entries[word]), key=lambda own: count_errors(own, form)
    )
    changes: list[tuple[str, Phonemes]] = []
    for phoneme, found in align_words(nearest, form):
        if phoneme:
            changes.append((phoneme, (found,) if found else ()))
        elif changes and found:
            changes[-1] = (changes[-1][0], (*changes[-1][1], found))
    return changes


def _by_word(aligned: Result, free: Result) -> SurfaceForms:
    middles = [((phoneme.start + phoneme.end) / 2, phoneme.text) for phoneme in free.words]
    return SurfaceForms(
        [
            (w.text, tuple(text for middle, text in middles if w.start <= middle < w.end))
            for w in aligned.words
        ]
    )
