"""Decodes a data folder with PocketSphinx: sphinx_decode.py DATA HYP SETTINGS_AS_JSON"""

import json
import os
import sys

os.environ["OPENBLAS_NUM_THREADS"] = "1"


def main() -> None:
    from pocketsphinx import Decoder

    from recognizer.corpus.data import read_data
    from recognizer.files.audio import read_audio

    data, output, settings = sys.argv[1:]
    decoder = Decoder(loglevel="FATAL", **json.loads(settings))
    with open(output, "w", encoding="utf-8") as stream:
        for utterance in read_data(data):
            samples = (read_audio(utterance.audio, 16000) * 32768).clip(-32768, 32767).astype("<i2")
            decoder.start_utt()
            decoder.process_raw(samples.tobytes(), full_utt=True)
            decoder.end_utt()
            print(utterance.id, decoder.hyp().hypstr if decoder.hyp() else "", file=stream)


if __name__ == "__main__":
    main()
