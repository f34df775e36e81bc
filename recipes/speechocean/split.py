"""Holds out every fifth speaker of speechocean762's training half, and writes the others' sentences.

Usage: python recipes/speechocean/split.py SOURCE DATA

SOURCE is a Kaldi folder. DATA gets the folders train and test, and sentences.txt, which has no test sentence.
"""

import sys
from pathlib import Path

from recognizer import read_data
from recognizer.corpus.data import write_data
from recognizer.files.atomic import atomic_text


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    source, data = map(Path, sys.argv[1:])
    utterances = read_data(source, need_text=True)
    held = set(sorted({each.speaker for each in utterances})[2::5])
    test = [each for each in utterances if each.speaker in held]
    train = [each for each in utterances if each.speaker not in held]
    write_data(train, data / "train")
    write_data(test, data / "test")
    barred = {each.text for each in test}
    with atomic_text(data / "sentences.txt") as stream:
        stream.writelines(f"{each.text}\n" for each in train if each.text not in barred)


if __name__ == "__main__":
    main()
