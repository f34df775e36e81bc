"""Pronunciations from espeak-ng, which the package espeakng-loader ships."""

import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import IO

from recognizer.errors import InputError

# Alone, a word may be read as a letter's name, and has no liaison. Digits can follow it in any language.
_FOLLOWERS = ("1", "2")
_OTHER_VOICE = re.compile(r"\([\w-]+\)")
_NO_SOUND = re.compile(r"[ˈˌ\d\"#^?`'\[\]!,;|-]")
_TONAL = ("cmn", "yue", "hak", "vi", "shn", "th", "my")  # whose tone 3 comes out as ɜ
_NOT_IPA = {"ts.h": "ʈʂʰ", "ts.": "ʈʂ", "s.": "ʂ", "z.": "ʐ", "i.": "ɨ", "onɡ": "o_ŋ", ".": "", ":": "ː"}

Phones = tuple[str, ...]


def need_extra(*modules: str, extra: str = "languages") -> None:
    for module in (module for module in modules if not (sys.modules.get(module) or find_spec(module))):
        raise InputError(
            f"This needs {module.replace('_', '-')}, which is not installed. Add the {extra} extra: "
            f"pip install 'segrec[{extra}]', or pip install '.[{extra}]' in a checkout."
        )


@contextmanager
def run_espeak(task: str, request: object, extra: str = "languages") -> Iterator[IO[bytes]]:
    """What a task of `espeak_worker` writes.

    espeak-ng runs in a process of its own: it is under the GPL, it keeps state from one call to the next, it
    exits on an error, and it cuts a long data path short, so it has to start in the data's folder.
    """
    need_extra("espeakng_loader", extra=extra)
    import espeakng_loader

    worker = Path(__file__).with_name("espeak_worker.py")
    with tempfile.TemporaryFile() as output:
        done = subprocess.run(
            [sys.executable, "-I", worker, espeakng_loader.get_library_path(), task],
            cwd=Path(espeakng_loader.get_data_path()).parent,
            input=json.dumps(request).encode(),
            stdout=output,
            stderr=subprocess.PIPE,
        )
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "no message"
            raise InputError(f"espeak-ng failed ({said}). Reinstall espeakng-loader.")
        output.seek(0)
        yield output


@cache
def voice_for(language: str) -> str:
    """For a code such as de, deu or pt-BR, or a name such as German or Deutsch."""
    need_extra("langcodes", "language_data")
    import langcodes

    with run_espeak("voices", None) as output:
        listed = sorted(json.load(output), key=lambda own: (own[0], len(own[2])), reverse=True)
    voices = {code.lower(): voice for _, code, voice in listed} | {v.lower(): v for *_, v in listed}
    tag = re.sub(r"\.utf-?8$", "", language.strip().lower()).replace("_", "-")
    if tag in voices:
        return voices[tag]
    try:
        known = langcodes.get(tag) if langcodes.tag_is_valid(tag) else langcodes.find(language)
        if known.language is None or (len(tag) < 4 and not langcodes.tag_is_valid(tag)):
            raise LookupError
    except (LookupError, ValueError):
        raise InputError(
            f'There is no language "{language}". Give a code such as de, deu or pt-BR, or a name.'
        ) from None
    regional = f"{known.language}-{known.territory}"
    if known.language == "es" and known.territory not in (None, "ES"):
        regional = "es-419"
    for code in (regional, *known.broader_tags(), known.prefer_macrolanguage().language, known.language):
        if str(code).lower() in voices:
            return voices[str(code).lower()]
    raise InputError(
        f"espeak-ng cannot pronounce {known.display_name()}. Give a table of its letters with --spelling, "
        "or a dictionary with --lexicon."
    )


@cache
def language_names() -> dict[str, str]:
    """The English name of each language that has a voice, by its code."""
    need_extra("langcodes", "language_data")
    import langcodes

    with run_espeak("voices", None) as output:
        codes = {code.partition("-")[0] for _, code, _ in json.load(output)}
    names = {code: langcodes.get(code).display_name() for code in codes if langcodes.tag_is_valid(code)}
    return dict(sorted(((k, name) for k, name in names.items() if "[" not in name), key=lambda pair: pair[1]))


def pronounce(voice: str, words: Sequence[str]) -> list[list[Phones]]:
    """Each word's pronunciations in IPA. A numeral is read aloud. What the voice cannot read has none."""
    # In capitals a word would be spelled out, which is right only for a short one.
    forms = [(word.lower(), word if len(word) < 6 else word.lower()) for word in words]
    texts = [text for low, own in forms for text in (*(f"{low} {digit}" for digit in _FOLLOWERS), own)]
    with run_espeak("phonemes", [voice, [*_FOLLOWERS, *texts]]) as output:
        said = json.load(output)
    followers, found = [_phones(own, voice) for own in said[: len(_FOLLOWERS)]], list[list[Phones]]()
    for k, word in enumerate(words):
        *followed, alone = said[len(followers) + k * (len(followers) + 1) :][: len(followers) + 1]
        if _OTHER_VOICE.search(alone) and max(word) >= "\u2e80":  # it names the script of such a letter
            found.append([])
            continue
        own = [] if re.search(r"[\d.]", word) else map(_phones, followed, [voice] * len(followed))
        cut = [_without(phones, end) for phones, end in zip(own, followers, strict=False)]
        found.append(list(dict.fromkeys(filter(None, [*cut[::-1], _phones(alone, voice)]))))
    return found


def _without(phones: Phones, end: Phones) -> Phones:
    return phones[: -len(end)] if end and phones[-len(end) :] == end else ()


def _phones(said: str, voice: str) -> Phones:
    said = _OTHER_VOICE.sub("_", said)
    if voice.partition("-")[0] in _TONAL:
        said = re.sub(r"(?<=[^\s_ˈˌ])ɜ", "", said)
    for own, ipa in _NOT_IPA.items():
        said = said.replace(own, ipa)
    return tuple(re.sub("[_ ]+(?=[ʲʷʰː])", "", _NO_SOUND.sub("", said)).replace("_", " ").split())
