"""F1 of the written form's punctuation and letter case.

Usage: python benchmarks/written_form.py [--model MODEL] [--text TEXT...] [--data DATA --labels FILE]

TEXT is held out, and is run together five sentences at a time, with no pauses. FILE has a line of written
text for each utterance of DATA. Those are compared with the recognizer's, on the words that both have.
"""

import argparse
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from rapidfuzz.distance import Levenshtein

from lexicon.writing.training import Token, read_tokens, sentences_of
from recognizer import Recognizer, read_data
from recognizer.languages import get_language
from recognizer.model.model import read_model

ENGLISH = get_language("en")

KINDS = {
    "comma": lambda tokens, k: tokens[k][1] == ",",
    "sentence end, but for the last": lambda tokens, k: tokens[k][1] in (".", "?") and k + 1 < len(tokens),
    "question mark": lambda tokens, k: tokens[k][1] == "?",
    "capital, but for the first and I": lambda tokens, k: (
        k > 0 and tokens[k][0][0].isupper() and tokens[k][0].split("'")[0] != "I"
    ),
    "any mark": lambda tokens, k: bool(tokens[k][1]),
    "any capital": lambda tokens, k: tokens[k][0][0].isupper(),
}


def report(title: str, pairs: Iterable[tuple[list[Token], list[Token]]]) -> None:
    counts: Counter[tuple[str, bool, bool]] = Counter()
    for pair in pairs:
        for block in Levenshtein.opcodes(*([word.lower() for word, _ in own] for own in pair)):
            for k in range(block.src_end - block.src_start) if block.tag == "equal" else ():
                for name, has in KINDS.items():
                    counts[name, has(pair[0], block.src_start + k), has(pair[1], block.dest_start + k)] += 1
    print(title)
    for name in KINDS:
        both, missed, false = (counts[name, *own] for own in ((True, True), (True, False), (False, True)))
        print(f"  {name}: F1 {2 * both / max(2 * both + missed + false, 1):.2f}, of {both + missed}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--text", type=Path, nargs="+", default=[])
    for name in ("model", "data", "labels"):
        parser.add_argument(f"--{name}", type=Path)
    arguments = parser.parse_args()
    if arguments.text:
        writer = read_model(arguments.model).package.read_writer(ENGLISH)
        sentences = list(
            sentences_of((line for t in arguments.text for line in t.read_text("utf-8").split("\n")), ENGLISH)
        )
        runs = [[token for own in sentences[k : k + 5] for token in own] for k in range(0, len(sentences), 5)]
        report(
            "Text", ((run, read_tokens(" ".join(writer.write([w for w, _ in run])), ENGLISH)) for run in runs)
        )
    if arguments.data:
        heard = Recognizer.load(arguments.model).transcribe_files(
            u.audio.path for u in read_data(arguments.data)
        )
        pairs = zip(arguments.labels.read_text("utf-8").splitlines(), heard, strict=True)
        report(
            "Speech",
            ((read_tokens(line, ENGLISH), read_tokens(result.written, ENGLISH)) for line, result in pairs),
        )


if __name__ == "__main__":
    main()
