"""Keyword spotting: recognition of a few phrases, with a sub-lexical model of everything else."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from decoder.keywords import compile_keywords
from lexicon.dictionary import UNKNOWN_WORD, Lexicon
from lexicon.normalization import Normalizer
from lexicon.sublexical import BRANCHES
from recognizer.corpus.data import Utterance
from recognizer.errors import InputError
from recognizer.features.speakers import Outcomes, Skipped, collected
from recognizer.files.text import read_lines
from recognizer.model.model import Model
from recognizer.progress import Reporter
from recognizer.recognition.recognizer import Recognizer
from recognizer.results.types import Result, Word
from recognizer.words.g2p_fallback import with_g2p
from recognizer.words.lexicons import in_phones_of
from recognizer.words.unknown import train_branch

_KEYWORD_COST = 4.0  # of each phrase, however many there are; less finds more, and more false ones


def read_keywords(path: str | Path) -> dict[str, str]:
    """Each line's phrase, with its file and line. `#` begins a comment line."""
    lines = {f"{path}:{number}": " ".join(line.split()) for number, line in enumerate(read_lines(path), 1)}
    keywords = {line: where for where, line in lines.items() if line and not line.startswith("#")}
    if not keywords:
        raise InputError(f"{path}: holds no keywords. Give a word or phrase on each line.")
    return keywords


def spot(
    model: Model,
    utterances: Iterable[Utterance],
    keywords: str | Iterable[str] | Mapping[str, str],
    lexicon: Lexicon | None = None,
    *,
    threshold: float = 0.5,
    background: str = "ngram",
    g2p: bool = True,
    jobs: int | None = None,
    allow_pipes: bool = False,
    reporter: Reporter | None = None,
) -> tuple[dict[str, Result], list[Skipped]]:
    """Finds words or phrases. Returns results by ID, and what could not be read.

    A result has a `Word` for each hit whose `confidence` reaches `threshold`. `background` is fillers, ngram
    or angie. A mapping of `keywords` tells where each came from, for messages.
    """
    own = list(utterances)
    outcomes = spot_each(
        model, own, keywords, lexicon, threshold, background, g2p, jobs, allow_pipes, reporter or Reporter()
    )
    return collected(outcomes, (each.id for each in own))


def spot_each(
    model: Model,
    utterances: Sequence[Utterance],
    keywords: str | Iterable[str] | Mapping[str, str],
    lexicon: Lexicon | None,
    threshold: float,
    background: str,
    g2p: bool,
    jobs: int | None,
    allow_pipes: bool,
    reporter: Reporter,
) -> Outcomes[Result]:
    if background not in BRANCHES:
        raise InputError(f'There is no background "{background}". Choose from {", ".join(BRANCHES)}.')
    if not isinstance(keywords, Mapping):
        keywords = dict.fromkeys([keywords] if isinstance(keywords, str) else keywords, "keywords")
    if not keywords:
        raise InputError("There are no keywords. Give at least one.")
    lexicon = in_phones_of(model, lexicon) if lexicon else model.lexicon
    branch = train_branch(model, lexicon, background, min_length=1)
    if g2p:
        normalizer = Normalizer(lexicon.words)
        words = [word for text in keywords for word in normalizer.words(text)]
        lexicon = with_g2p(model, lexicon, words, reporter)
    phrases = _phrases(keywords, lexicon)
    graph = compile_keywords(
        model.acoustics.phones, model.pronunciations(lexicon), phrases, branch, _KEYWORD_COST
    )
    recognizer = Recognizer(model, graph, describe=False)
    for key, own in recognizer._decode_each(utterances, None, jobs, allow_pipes, reporter):
        yield key, own if isinstance(own, Skipped) else Result(tuple(_hits(own.words, phrases, threshold)))


def _phrases(keywords: Mapping[str, str], lexicon: Lexicon) -> list[tuple[str, ...]]:
    """The distinct keywords, in the lexicon's spelling."""
    normalizer, phrases = Normalizer(lexicon.words), []
    for text, where in keywords.items():
        phrases.append(tuple(normalizer.words(text)))
        for word in phrases[-1] or [text]:
            if not phrases[-1] or word not in lexicon.entries:
                raise InputError(
                    f'{where}: {lexicon.source} has no "{word}". '
                    "Respell the word, or give its pronunciation with --add-lexicon."
                )
    return list(dict.fromkeys(phrases))


def _hits(words: Sequence[Word], phrases: Sequence[Sequence[str]], threshold: float) -> Iterator[Word]:
    """Joins the words of each whole phrase, which is as sure as the least sure of them."""
    for end, word in enumerate(words, 1):
        if word.text != UNKNOWN_WORD:
            number, place = map(int, word.text.split())
            own = words[end - 1 - place : end]
            confidence = min(each.confidence or 0.0 for each in own)
            if len(own) == len(phrases[number]) and confidence >= threshold:
                phones = tuple(phone for each in own for phone in each.phones)
                yield Word(" ".join(phrases[number]), own[0].start, word.end, phones, confidence)
