"""A program that calls libespeak-ng. Run it beside espeak-ng-data, with the library's path and a task.

Standard input is the task's JSON, which each function describes with what it writes to standard output.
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
_SEPARATED_IPA = ord("_") << 8 | 2
_Callback = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)


class _Voice(ctypes.Structure):
    _fields_ = (("name", ctypes.c_char_p), ("languages", ctypes.c_void_p), ("file", ctypes.c_char_p))


def speak(library: ctypes.CDLL, rate: int) -> None:
    """Takes a list of [text, voice, words a minute, pitch].

    For each it writes the sample rate and the number of bytes as two native 32-bit integers, and then the
    16-bit samples.
    """
    library.espeak_ng_SetRandSeed(ctypes.c_long(1))
    audio = bytearray()

    @_Callback
    def collect(samples: int | None, count: int, _events: int | None) -> int:
        if samples:
            audio.extend(ctypes.string_at(samples, 2 * count))
        return 0

    library.espeak_SetSynthCallback(collect)
    for text, voice, words_a_minute, pitch in json.load(sys.stdin):
        _choose(library, voice)
        library.espeak_SetParameter(_RATE, words_a_minute, 0)
        library.espeak_SetParameter(_PITCH, pitch, 0)
        encoded = text.encode()
        size = ctypes.c_size_t(len(encoded) + 1)
        if library.espeak_Synth(encoded, size, 0, _BY_CHARACTER, 0, _UTF8, None, None):
            sys.exit(f'cannot say "{text}"')
        sys.stdout.buffer.write(struct.pack("ii", rate, len(audio)) + audio)
        audio.clear()


def phonemes(library: ctypes.CDLL, _rate: int) -> None:
    """Takes [voice, texts], and writes a JSON list of their IPA, with _ between the phonemes of a word."""
    voice, texts = json.load(sys.stdin)
    _choose(library, voice)
    library.espeak_TextToPhonemes.restype = ctypes.c_char_p
    found = []
    for text in texts:
        rest, clauses = ctypes.c_char_p(text.encode(errors="replace")), []
        while rest.value is not None:
            clauses.append(library.espeak_TextToPhonemes(ctypes.byref(rest), _UTF8, _SEPARATED_IPA) or b"")
        found.append(b" ".join(clauses).decode(errors="ignore"))
    json.dump(found, sys.stdout)


def voices(library: ctypes.CDLL, _rate: int) -> None:
    """Writes a JSON list of [priority, language, voice]. The lowest priority is the best."""
    library.espeak_ListVoices.restype = ctypes.POINTER(ctypes.POINTER(_Voice))
    found = []
    for pointer in library.espeak_ListVoices(None):
        if not pointer:
            break
        place, name = pointer.contents.languages, pointer.contents.file.decode()
        while priority := ctypes.string_at(place, 1)[0]:
            language = ctypes.string_at(place + 1)
            found.append([priority, language.decode(), name.replace("\\", "/").rpartition("/")[2]])
            place += len(language) + 2
    json.dump(found, sys.stdout)


def _choose(library: ctypes.CDLL, voice: str) -> None:
    if library.espeak_SetVoiceByName(voice.encode()):
        sys.exit(f"there is no voice {voice}")


if __name__ == "__main__":
    loaded = ctypes.CDLL(sys.argv[1])
    task = {"speak": speak, "phonemes": phonemes, "voices": voices}[sys.argv[2]]
    task(loaded, loaded.espeak_Initialize(_SYNCHRONOUS_OUTPUT, 1000, b".", 0))
