"""Usage: subset.py DATA MINUTES OUTPUT [SPEAKER...]

Writes a random sample of so many minutes, and besides it all that the SPEAKERs say.
"""

import random
import sys

from recognizer import read_data
from recognizer.corpus.data import write_data
from recognizer.files.audio import audio_info


def main(data: str, minutes: str, output: str, *speakers: str) -> None:
    utterances, seconds = read_data(data), 0.0
    random.Random(0).shuffle(utterances)
    kept = [each for each in utterances if each.speaker in speakers]
    for each in (each for each in utterances if each.speaker not in speakers):
        if (seconds := seconds + audio_info(each.audio).seconds) <= 60 * float(minutes):
            kept.append(each)
    write_data(kept, output)


if __name__ == "__main__":
    main(*sys.argv[1:])
