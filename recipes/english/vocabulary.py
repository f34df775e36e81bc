"""Prints the vocabulary, and the out-of-vocabulary (OOV) rates of the alternatives to it.

It has the words of CMUdict that any text uses, and regular forms of them that edited text uses often.
Nothing else is left to G2P, since most other words of the texts are misspellings, dialect and invented names.
"""

import argparse
import codecs
import re
import sys
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from recognizer import read_lexicon
from recognizer.language_models import read_sentences

_OFTEN = 5
_DERIVED = re.compile(r"(?:UN|IN|IR|IM)(.{5,})|(.{4,})(?:'S|S|LY|NESS|ED|ING)")
# Slurs that CMUdict has, in ROT13. A recognizer that errs must not put them in anyone's mouth.
_SLURS = codecs.decode(
    "AVTTRE AVTTN SNTTBG SNT XVXR FCVP JRGONPX PUVAX TBBX QNTB JBC WNC QNEXL QLXR", "rot13"
)


def count(texts: Iterable[Path], words: Iterable[str]) -> Counter[str]:
    return Counter(word.upper() for text in texts for line in read_sentences(text, words) for word in line)


def is_derived(word: str, known: set[str]) -> bool:
    match = _DERIVED.fullmatch(word)
    stem = match and (match[1] or match[2])
    return bool(stem) and (stem in known or (word.endswith(("ED", "ING")) and f"{stem}E" in known))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lexicon", type=Path)
    parser.add_argument("--edited", type=Path, nargs="+", required=True, help="texts with few misspellings")
    parser.add_argument("--other", type=Path, nargs="+", required=True)
    parser.add_argument("--dev", type=Path, nargs="+", required=True)
    arguments = parser.parse_args()
    known = set(read_lexicon(arguments.lexicon).words)
    edited = count(arguments.edited, known)
    counts = edited + count(arguments.other, known)
    used = known & counts.keys()
    chosen = used | {word for word, n in edited.items() if n >= _OFTEN and is_derived(word, known)}
    chosen -= {slur + ending for slur in _SLURS.split() for ending in ("", "S", "'S")}
    choices = {"used often": {w for w in used if counts[w] >= _OFTEN}, "used": used, "all": known}
    devs = [count([dev], known) for dev in arguments.dev]
    for name, words in (choices | {"chosen": chosen}).items():
        rates = (sum(n for word, n in dev.items() if word not in words) / dev.total() for dev in devs)
        print(f"{name}: {len(words)} words, OOV", *(f"{rate:.2%}" for rate in rates), file=sys.stderr)
    print(*sorted(chosen), sep="\n")


if __name__ == "__main__":
    main()
