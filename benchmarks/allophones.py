"""How often the aligner agrees with TIMIT's transcribers on what became of /t/ and /d/.

Usage: python benchmarks/allophones.py TIMIT [--scorers NAME...] [--speakers PATTERN] [--no-refine]

Each word's phonemes are paired with the transcribers' phones in that word by edit distance.
"""

import argparse
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from boundaries import FOLDED, marks
from rapidfuzz.distance import Levenshtein

from recognizer import Alignment, Model, Phone, Utterance, align
from recognizer.alignment.releases import word_contexts
from recognizer.files.audio import AudioSource

KINDS = ("released", "unreleased", "flap", "glottal", "deleted")
STOP = "t/d"


def kind_of(phones: Sequence[str]) -> str:
    last = phones[-1].lower() if phones else ""
    named = {"": "deleted", "dx": "flap", "q": "glottal", "tcl": "unreleased", "dcl": "unreleased"}
    return named.get(last, "released")


def units(phones: Sequence[Phone]) -> list[list[Phone]]:
    """A closure joins its own release."""
    found: list[list[Phone]] = []
    for phone in phones:
        before = found[-1][-1].text if found else ""
        if before == phone.text + "cl" or (before, phone.text) in (("tcl", "ch"), ("dcl", "jh")):
            found[-1].append(phone)
        else:
            found.append([phone])
    return found


def name(phone: str) -> str:
    own = phone.lower().removesuffix("cl")
    return STOP if own in ("t", "d", "dx") else FOLDED.get(own, own)


def marked(phonemes: Sequence[str], theirs: Sequence[list[Phone]]) -> dict[int, list[Phone]]:
    """The transcribers' phones for each /t/ and /d/ that has any. A glottal stop may be one."""
    ours, names = [name(p) for p in phonemes], [name(unit[0].text) for unit in theirs]
    found = {}
    for _, a, stop_a, b, stop_b in Levenshtein.opcodes(ours, names):
        for k in (k for k in range(a, stop_a) if ours[k] == STOP):
            near = sorted(range(max(b - 1, 0), min(stop_b + 1, len(names))), key=lambda j: abs(j - b - k + a))
            free = (j for j in near if names[j] in (STOP, "q") and theirs[j] not in found.values())
            if (j := next(free, None)) is not None and (b <= j < stop_b or names[j] == "q"):
                found[k] = theirs[j]
    return found


def tokens(result: Alignment, path: Path, model: Model) -> Iterator[tuple[bool, str, str, str]]:
    """Whether the rules offer a choice, the transcribers' kind, the aligner's, and a description."""
    phones, words = marks(path.with_suffix(".phn")), result.words
    for word, mark, contexts in zip(words, marks(path), word_contexts(words), strict=True):
        own = [step.phoneme for step in word.realization]
        theirs = marked(own, units([p for p in phones if mark.start <= (p.start + p.end) / 2 <= mark.end]))
        for k, step in ((k, step) for k, step in enumerate(word.realization) if name(step.phoneme) == STOP):
            rule = model.rules.rules[model.rules.number_for(step.phoneme, contexts[k])]
            said = [phone.text for phone in theirs.get(k, ())]
            about = f"{path.parent.name}/{path.stem} {word.text} {contexts[k][:2]} {said} {step.phones}"
            yield len(rule.realizations) > 1, kind_of(said), kind_of(step.phones), about


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("timit", type=Path)
    parser.add_argument("--model", type=Path)
    parser.add_argument("--scorers", nargs="+", default=["gmm", "network", "encoder"])
    parser.add_argument("--speakers", default="*", help="a pattern for their folders")
    parser.add_argument("--refine", action=argparse.BooleanOptionalAction, default=True)
    parser.add_argument("--errors", action="store_true", help="list them")
    options = parser.parse_args()
    files = {f"{p.parent.name}-{p.stem}": p for p in sorted(options.timit.glob(f"{options.speakers}/*.wrd"))}
    utterances = [
        Utterance(
            key,
            path.parent.name,
            AudioSource(path.with_suffix(".flac")),
            " ".join(w.text for w in marks(path)),
        )
        for key, path in files.items()
    ]
    for scorer in options.scorers:
        model = Model.load(options.model, scorer=scorer)
        found = align(model, utterances, refine=options.refine, jobs=1)[0]
        rows = [row for key, own in found.items() for row in tokens(own, files[key], model)]
        for title, some in (("all", rows), ("where the rules offer a choice", [r for r in rows if r[0]])):
            print(f"{scorer}, {title}: {sum(a == b for _, a, b, _ in some) / len(some):.1%} of {len(some)}")
        table = Counter(row[1:3] for row in rows if row[0])
        print(f"| Transcribers, by the aligner's | {' | '.join(KINDS)} |")
        for theirs in KINDS:
            print(f"| {theirs} | {' | '.join(str(table[theirs, ours]) for ours in KINDS)} |")
        for row in sorted(row for row in rows if options.errors and row[1] != row[2]):
            print(*row)


if __name__ == "__main__":
    main()
