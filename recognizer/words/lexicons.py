"""A user's lexicon beside a model's: its entries are added to that, or replace it."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache
from itertools import chain
from pathlib import Path

from lexicon.dictionary import Lexicon, Pronunciation, parse_lexicon
from lexicon.g2p import G2P
from lexicon.normalization import Normalizer
from recognizer.files.loaders import read_lexicon, without_phrases
from recognizer.files.text import read_lines
from recognizer.model.model import Model
from recognizer.words.g2p_fallback import guesses


def in_phones_of(model: Model, lexicon: Lexicon) -> Lexicon:
    """Drops the stress digits where the model has the bare phones, and takes their letter case."""
    phones, changes = model.acoustics.phones, {}
    for phoneme in (p for p in lexicon.phonemes if p not in phones):
        if any(f"{a}{phoneme}{b}" in model.lexicon_text for a in " \t" for b in " \n"):
            continue
        bare = phoneme[:-1] if phoneme[-1] in "012" else phoneme
        if own := next((each for each in (bare, bare.upper(), bare.lower()) if each in phones), None):
            changes[phoneme] = own
    if not changes:
        return lexicon
    entries = {
        word: _distinct(v._replace(phonemes=tuple(changes.get(p, p) for p in v.phonemes)) for v in variants)
        for word, variants in lexicon.entries.items()
    }
    return replace(lexicon, entries=entries)


def respelled_like(lexicon: Lexicon, added: Lexicon) -> Lexicon:
    """`added` with the spellings of `lexicon`, and in its letter case if it has only one."""
    spelling, letters = Normalizer(lexicon.words).spelling, "".join(w for w in lexicon.words if w.isalpha())
    case = str.upper if letters.isupper() else str.lower if letters.islower() else str
    entries: dict[str, tuple[Pronunciation, ...]] = {}
    for word, variants in added.entries.items():
        word = spelling(word) or case(word)
        entries[word] = _distinct([*entries.get(word, ()), *variants])
    return replace(added, entries=entries)


def with_entries(lexicon: Lexicon, added: Lexicon) -> Lexicon:
    """A word that is there already keeps its pronunciations too."""
    fresh = respelled_like(lexicon, added).entries
    joined = {word: _distinct([*lexicon.entries.get(word, ()), *own]) for word, own in fresh.items()}
    return replace(lexicon, entries={**lexicon.entries, **joined})


def read_entries(path: str | Path, g2p: Callable[[], G2P | None]) -> Lexicon:
    """A dictionary in which a word that stands alone on its line takes its G2P pronunciation."""
    lines, guesser = without_phrases(list(read_lines(path)), path), cache(g2p)
    for k, line in enumerate(lines):
        if len(line.split()) == 1 and not line.lstrip().startswith(("#", ";;;")):
            lines[k] = " ".join([line.strip(), *chain(*guesses(guesser(), line.strip()))])
    return parse_lexicon(lines, str(path))


def read_addition(model: Model, path: str | Path) -> Lexicon:
    """Checks the entries' phones now, while a message can still name their file."""
    from decoder.cascade import check_phonemes

    added = in_phones_of(model, read_entries(path, lambda: model.g2p))
    check_phonemes(model.acoustics.phones, model.rules, added, added.words)
    return added


def chosen_lexicon(
    model: Model, replacement: str | Path | None, addition: str | Path | None
) -> Lexicon | None:
    """What --lexicon and --add-lexicon ask for. None stands for the model's own."""
    return with_addition(model, read_lexicon(replacement) if replacement else None, addition)


def with_addition(model: Model, lexicon: Lexicon | None, addition: str | Path | None) -> Lexicon | None:
    lexicon = lexicon and in_phones_of(model, lexicon)
    return with_entries(lexicon or model.lexicon, read_addition(model, addition)) if addition else lexicon


def _distinct(variants: Iterable[Pronunciation]) -> tuple[Pronunciation, ...]:
    found: dict[tuple[str, ...], Pronunciation] = {}
    for variant in variants:
        found.setdefault(variant.phonemes, variant)
    return tuple(found.values())
