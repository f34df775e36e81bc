"""Writes the folders train and test, and in sentences.txt the training sentences that are no test sentence.

Usage: python recipes/speechocean/split.py SOURCE DATA [TEST]

Every fifth speaker of the Kaldi folder SOURCE is held out. With TEST, that folder is the test set instead,
and training takes the utterances that SOURCE's utt2accent lists. The sentences are still those of all.
"""

import sys
from pathlib import Path

from recognizer import read_data
from recognizer.corpus.data import write_data
from recognizer.corpus.tables import read_table
from recognizer.files.atomic import atomic_text


def main() -> None:
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    source, data, *given = map(Path, sys.argv[1:])
    utterances = read_data(source, need_text=True)
    if given:
        accents, test = read_table(source / "utt2accent", []), read_data(given[0], need_text=True)
        train = [each for each in utterances if each.id in accents]
    else:
        held = set(sorted({each.speaker for each in utterances})[2::5])
        test = [each for each in utterances if each.speaker in held]
        train = utterances = [each for each in utterances if each.speaker not in held]
    write_data(train, data / "train")
    write_data(test, data / "test")
    barred = {each.text for each in test}
    with atomic_text(data / "sentences.txt") as stream:
        stream.writelines(f"{each.text}\n" for each in utterances if each.text not in barred)


if __name__ == "__main__":
    main()
