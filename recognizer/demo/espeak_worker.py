"""A program that speaks with libespeak-ng, whose path is its argument. Run it beside espeak-ng-data.

Standard input is a JSON list of [text, voice, words a minute, pitch]. For each, standard output gets the
sample rate and the number of bytes as two native 32-bit integers, and then the 16-bit samples.
"""

import ctypes
import json
import struct
import sys

# From speak_lib.h
_SYNCHRONOUS_OUTPUT = 2
_RATE, _PITCH = 1, 3
_BY_CHARACTER = 1
_UTF8 = 1
_Callback = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)


def main() -> None:
    library = ctypes.CDLL(sys.argv[1])
    rate = library.espeak_Initialize(_SYNCHRONOUS_OUTPUT, 1000, b".", 0)
    library.espeak_ng_SetRandSeed(ctypes.c_long(1))
    audio = bytearray()

    @_Callback
    def collect(samples: int | None, count: int, _events: int | None) -> int:
        if samples:
            audio.extend(ctypes.string_at(samples, 2 * count))
        return 0

    library.espeak_SetSynthCallback(collect)
    for text, voice, words_a_minute, pitch in json.load(sys.stdin):
        if library.espeak_SetVoiceByName(voice.encode()):
            sys.exit(f"there is no voice {voice}")
        library.espeak_SetParameter(_RATE, words_a_minute, 0)
        library.espeak_SetParameter(_PITCH, pitch, 0)
        encoded = text.encode()
        size = ctypes.c_size_t(len(encoded) + 1)
        if library.espeak_Synth(encoded, size, 0, _BY_CHARACTER, 0, _UTF8, None, None):
            sys.exit(f'cannot say "{text}"')
        sys.stdout.buffer.write(struct.pack("ii", rate, len(audio)) + audio)
        audio.clear()


if __name__ == "__main__":
    main()
