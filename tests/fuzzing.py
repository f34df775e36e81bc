"""Damaged versions of every format that segrec parses. Each is read, and then used if it was accepted.

A case passes if that ends in a result, or in one of segrec's own errors with a message of one line.
The case is a function of its target and its number. benchmarks/fuzz.py runs many, and the tests a few.
"""

import gzip
import io
import json
import lzma
import os
import random
import re
import tempfile
import zipfile
import zlib
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from unittest import mock

import numpy as np
import soundfile
from media import media
from timed_texts import PLAIN, TIMED

from lexicon import LexiconError
from lexicon.grammar import (
    best_parse,
    format_rtn,
    measure_perplexity,
    parse_grammar,
    prune_ngram,
    train_ngram,
    train_rtn,
)
from recognizer import (
    InputError,
    Model,
    Recognizer,
    Reporter,
    build_graph,
    load_graph,
    read_arpa,
    read_data,
    read_grammar,
    read_lexicon,
    read_rules,
    read_transcript,
)
from recognizer.articulatory.evaluation import judge_systems
from recognizer.articulatory.files import as_dictionary, load_articulatory
from recognizer.articulatory.settings import AccessSettings
from recognizer.articulatory.tables import Token, read_features, read_known_tokens
from recognizer.articulatory.training import train_articulatory
from recognizer.corpus.validate import validate_data
from recognizer.files.audio import AudioSource, audio_info, read_audio
from recognizer.files.rttm import read_rttm
from recognizer.files.text import read_text
from recognizer.graphs.packing import with_lm
from recognizer.scoring.files import pair
from recognizer.scoring.forms import Transcripts
from recognizer.storage.g2p import load_g2p
from rules import RuleError
from rules.articulatory.moved import moved_arcs
from rules.compiler import apply_rules

FORMATS = Path(__file__).parent / "formats"
NOISE = np.random.RandomState(0).normal(0, 0.1, 4000) * np.repeat([1, 0.2, 0.6, 0.05, 1], 800)

RULES = """// rules
class V = a "c" ;
{V} b {V} => b <0.7, 3> | c a <0.3> ;
{c} # c {} => [c] ;
{} V # {} => V | (a | b) [V] ;
"""
JSGF = """#JSGF V1.0 UTF-8 en;
grammar main; import <other.*>; /* comment */
public <top> = [A] (<pair> | <name>)+ {tag} "AB BA"* ; // comment
<pair> = /3/ CAB BA | /0.5/ A <pair> AB | /1/ <NULL> | /1/ <VOID>;
"""
IMPORTED = "grammar other; public <name> = BA | A <name>;"
CLASSES = "$city 2.5 AB BA\n$city CAB # note\n$day A\n"
ARPA = """prose
\\data\\
ngram 1=6
ngram 2=4
ngram 3=1

\\1-grams:
-99 <s> -0.3
-0.6 </s>
-0.7 A -0.2
-0.8 AB -0.1
-0.9 $city 0.1
-1.1 <unk>

\\2-grams:
-0.2 <s> A -0.1
-0.3 A AB
-0.4 AB </s>
-0.5 $city A

\\3-grams:
-0.1 <s> A AB
\\end\\
"""
LEXICON = ";;; note\nA 1.0 0.2 1.0 1.0 a\nAB a b # note\nAB(2) 0.5 a c\nBA\tb a\nCAB c a b\n<unk> SIL\n"
DATA = {
    "wav.scp": "r1 a.wav\nr2 flac -c -d -s a.wav |\nr3 sph2pipe -f wav -c 1 'a.wav' |\n",
    "segments": "u1 r1 0 0.1\nu2 r2 0.1 -1 0\nu3 r3 0.0 0.2\n",
    "text": "u1 <s> A, “AB” [door slam]\nu2 ba-cab goin' read(2)\nu3\n",
    "utt2spk": "u1 s\nu2 s\nu3 t\n",
    "spk2utt": "s u1 u2\nt u3\n",
}
FEATURES = """feature x one low mid high
feature y two off on # note
a low off
b high off
b high on
c mid on
sil low on
"""
SPOKEN = "# note\nAB a 0.06 b 0,12\nba\tb 0.1 a1_n 0.03\nCAB c 0.03 b 0.2 # note\nZ a 0\n"
WORD = "<document><p><t>so (far)</t><tab/></p><tr><tc><t>Ann</t></tc><sdt><tc/></sdt></tr></document>"
SCORED = (
    'id,text\nu1,"a, b"\nu2,c\n',
    "u1.wav|a b\nu2.wav|c\n",
    '{"id": "u1", "text": "a b"}\n',
    "u1 a b\nu2 c\n",
    "A b\nc.\n",
)
RTTM = "SPEAKER a 1 0.5 1.25 <NA> <NA> ann <NA> <NA>\nSPEAKER a 1 2 1 <NA> <NA> bob <NA> <NA>\n"
SENTENCES = [["A", "CAB", "BA"], ["BA"], ["A", "AB"]]

_TOKEN = re.compile(r"\s+|[\w.]+|.", re.DOTALL)
_NUMBERS = (
    *("0", "-1", "1", "2", "99", "-99", "1e-320", "1e30", "-1e30", "1e308", "1e999", "nan", "inf", "-inf"),
    *("2147483648", "99999999", "9" * 5000, "0.0", "1,5", "²", "٣", "1_0"),
)
_ODD = (
    *"()[]{}<>|;#\"'\\/*+=$~\n\t\r\x0b\x1c\x85\u2028\xa0\ufeffß",
    "sil",
    "spn",
    "<eps>",
    "<s>",
    "</s>",
    "",
)
_VALUES = (None, True, "", "a", [], [0], ["a", "a"], {}, 0, -1, 1, 3, 0.5, 1e-9, 10**6, 1e30, 10**30, 10**400)
_CELLS = (0, 1, -1, -2, 2, 7, 1000, 2**31 - 1, -(2**31))
_REAL_CELLS = (0.0, -1.0, 1e-44, 1e5, -1e5, 3e38, -3e38, np.inf, -np.inf, np.nan)


def mutated_text(text, rng, stretch):
    """Drops, repeats, moves and replaces tokens and lines. One piece may be repeated `stretch` times."""
    for _ in range(rng.choice((1, 1, 2, 4))):
        by_line = rng.random() < 0.2
        parts = (text.splitlines(True) if by_line else _TOKEN.findall(text)) or [""]
        at, other = rng.randrange(len(parts)), rng.choice(parts)
        span = slice(at, at + rng.choice((1, 1, 2, 3, 6)))
        kind = rng.randrange(16)
        if kind < 2:
            del parts[span]
        elif kind < 4:
            parts[span] = parts[span] * rng.choice((2, 3, 9))
        elif kind < 8:
            parts[at : at + rng.randrange(2)] = [other]
        elif kind < 10:
            parts[at : at + rng.randrange(2)] = [rng.choice(_ODD)]
        elif kind < 13 and (numeric := [k for k, part in enumerate(parts) if part[:1].isdigit()]):
            parts[rng.choice(numeric)] = rng.choice(_NUMBERS)
        elif kind < 14:
            del parts[at:]
        elif kind < 15:
            parts[span], stretch = parts[span] * stretch, 1
        else:
            left, right = rng.choice(("()", "[]", (" a", " b"), ("\n", "")))
            parts[span], stretch = [left * stretch, *parts[span], right * stretch], 1
        text = "".join(parts)
    return text


def mutated_bytes(data, rng):
    """Overwrites a few bytes, mostly in the header, and may cut the rest off."""
    data = bytearray(data)
    for _ in range(rng.choice((1, 1, 2, 5))):
        at = rng.randrange(min(len(data), rng.choice((50, 130, len(data)))))
        new = rng.choice((rng.randbytes(1), rng.randbytes(2), bytes(4), b"\xff" * 4, b"\x7f", b"9999"))
        data[at : at + len(new)] = new
    return bytes(data[: rng.randrange(len(data))] if rng.random() < 0.15 else data)


def mutated_array(array, rng):
    kind, array = rng.randrange(12), array.copy()
    if kind < 8 and array.size:
        column = array[rng.choice(array.dtype.names)] if array.dtype.names else array.reshape(-1)
        cells = _REAL_CELLS if column.dtype.kind == "f" else (*_CELLS, int(column.max()) + 1, len(column))
        column[rng.randrange(len(column)) if kind else slice(None)] = np.array(rng.choice(cells))
        return array
    plain = np.zeros(array.shape)
    return rng.choice(
        (
            *(array[:-1], array[:0], array[::-1], array[..., :-1], array[None], array.T, array.ravel()[0]),
            *(
                np.concatenate([array, array]),
                np.asfortranarray(array),
                array.astype(array.dtype.newbyteorder()),
            ),
            *(plain.astype(other) for other in ("f8", "i1", "U3")),
        )
    )


def mutated_json(value, rng):
    if not value or not isinstance(value, dict | list) or rng.random() < 0.05:
        return rng.choice((*_VALUES, np.nan, np.inf))
    key, value = rng.choice(list(value) if isinstance(value, dict) else range(len(value))), value.copy()
    if rng.random() < 0.1:
        del value[key]
    else:
        value[key] = mutated_json(value[key], rng)
    return value


def reseal(folder, change=lambda manifest: manifest):
    """Makes a stored folder's checksums fit whatever its files now hold."""
    (path,) = folder.glob("*.json")
    manifest = json.loads(path.read_text())
    manifest["files"] = {f.name: zlib.crc32(f.read_bytes()) for f in sorted(folder.iterdir()) if f != path}
    path.write_text(json.dumps(change(manifest)))


@cache
def _stored(name):
    """The files of a sample, unpacked, by name. "packed" is a compact model with an LM inside."""
    with tempfile.TemporaryDirectory() as folder:
        if name == "packed":
            lm = train_ngram(SENTENCES, 3, ["A", "AB", "BA", "CAB"])
            with_lm(_model(), lm).save(folder, compact=True)
        files = sorted((Path(folder) if name == "packed" else FORMATS / name).iterdir())
        return {f.name: (lzma.decompress if f.suffix == ".xz" else bytes)(f.read_bytes()) for f in files}


def mutated_folder(name, rng, folder, stretch):
    """A copy of a stored folder with one part changed, and the right checksums."""
    copy = folder / "stored"
    copy.mkdir()
    for member, content in _stored(name).items():
        (copy / member.removesuffix(".xz")).write_bytes(content)
    kind = rng.randrange(20)
    file = rng.choice(sorted(copy.glob("*.txt" if kind < 3 else "*.npy")))
    if kind < 3:
        file.write_text(mutated_text(file.read_text("utf-8"), rng, stretch), "utf-8")
    elif kind < 4:
        file.unlink()
    elif kind < 5:
        file.write_bytes(mutated_bytes(file.read_bytes(), rng))
    elif kind < 15:
        if rng.random() < 0.5 and (copy / "arcs.npy").exists():
            file = copy / rng.choice(("arcs.npy", "states.npy"))
        np.save(file, mutated_array(np.load(file), rng))
    for member in _stored(name):
        if member.endswith(".xz") and (plain := copy / member.removesuffix(".xz")).exists():
            (copy / member).write_bytes(lzma.compress(plain.read_bytes(), preset=0))
            plain.unlink()
    if kind < 15:
        reseal(copy)
    elif kind < 19:
        reseal(copy, lambda manifest: manifest | {"settings": mutated_json(manifest["settings"], rng)})
    else:
        reseal(copy, partial(mutated_json, rng=rng))
    return copy


@cache
def _model():
    return Model.load(FORMATS / "model-1")


def _recognize(model, graph):
    Recognizer(model, graph, n_best=2, describe=False).transcribe(NOISE, 16000)


def _written(folder, name, text):
    (folder / name).write_text(text, "utf-8")
    return folder / name


def _rules(rng, folder, stretch):
    path = _written(folder, "rules", mutated_text(RULES, rng, stretch))
    apply_rules(read_rules(path), ["a", "b", "a", "#", "c", "c"])
    model = replace(_model(), rules_text=read_text(path))
    _recognize(model, build_graph(model, read_arpa(_written(folder, "arpa", ARPA)), g2p=False))


def _grammar(seed, rng, folder, stretch):
    _written(folder, "other.gram", mutated_text(IMPORTED, rng, stretch) if rng.random() < 0.1 else IMPORTED)
    rtn = read_grammar(_written(folder, "grammar", mutated_text(seed, rng, stretch)))
    best_parse(rtn, SENTENCES[0])
    _recognize(_model(), build_graph(_model(), rtn, g2p=False))
    trained = format_rtn(train_rtn(rtn, SENTENCES, iterations=2))
    try:
        parse_grammar(trained)
    except LexiconError as error:
        raise AssertionError("a trained grammar cannot be read back") from error


def _lm(seed, rng, folder, stretch):
    text = mutated_text(seed, rng, stretch)
    arpa, classes = (text, CLASSES) if seed == ARPA else (ARPA.replace("<unk>", "$day"), text)
    classes = _written(folder, "classes", classes) if seed != ARPA else None
    lm = read_arpa(_written(folder, "arpa", arpa), classes)
    measure_perplexity(lm, SENTENCES)
    prune_ngram(lm, threshold=1e-3)
    _recognize(_model(), build_graph(_model(), lm, on_the_fly=rng.random() < 0.5, g2p=False))


def _lexicon(rng, folder, stretch):
    lexicon = read_lexicon(_written(folder, "lexicon", mutated_text(LEXICON, rng, stretch)))
    lm = read_arpa(_written(folder, "arpa", ARPA))
    _recognize(_model(), build_graph(_model(), lm, lexicon, g2p=False))


def _data(rng, folder, stretch):
    soundfile.write(folder / "a.wav", NOISE, 16000)
    damaged = rng.choice(list(DATA))
    for name, text in DATA.items():
        if name == "wav.scp" or rng.random() < 0.8:
            _written(folder, name, mutated_text(text, rng, stretch) if name == damaged else text)
    validate_data(folder, Reporter(), ["A", "AB"], jobs=1)
    read_data(folder)


def _text(rng, folder, stretch):
    data = (LEXICON + "café’s\r\n").encode(
        rng.choice(("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"))
    )
    pack = rng.choice((bytes, partial(gzip.compress, mtime=0), partial(lzma.compress, preset=0)))
    (folder / "text").write_bytes(
        rng.choice((pack(mutated_bytes(data, rng)), mutated_bytes(pack(data), rng)))
    )
    read_text(folder / "text")


@cache
def _encoded(form, subtype):
    stream = io.BytesIO()
    soundfile.write(stream, NOISE, 16000, subtype, format=form)
    return stream.getvalue()


@cache
def _media(container, codec):
    return media(np.resize(NOISE, 80000), 16000, container, codec)


def _audio(rng, folder, stretch):
    forms = (
        ("WAV", "PCM_16"),
        ("WAV", "FLOAT"),
        ("FLAC", None),
        ("NIST", None),
        ("AIFF", None),
        ("MP3", None),
    )
    containers = (("ipod", "aac"), ("webm", "libopus"), ("asf", "wmav2"), ("ogg", "flac"), ("adts", "aac"))
    content = _encoded(*rng.choice(forms)) if rng.random() < 0.5 else _media(*rng.choice(containers))
    (folder / "audio").write_bytes(mutated_bytes(content * rng.choice((1, 1, 2)), rng))
    seconds = audio_info(folder / "audio").seconds
    read_audio(AudioSource(folder / "audio", start=seconds * 0.9), 16000)
    assert np.isfinite(read_audio(folder / "audio", 16000)).all()


class Quiet(Reporter):
    def warn(self, message):
        assert "\n" not in message


def _stored_model(rng, folder, stretch):
    model = Model.load(mutated_folder(rng.choice(("model-1", "packed")), rng, folder, stretch))
    Recognizer(model, load_graph(FORMATS / "graph-1"), adapt=rng.random() < 0.3).transcribe(NOISE, 16000)
    _recognize(model, build_graph(model, model.lm or parse_grammar("AB BA\nCAB"), g2p=False))
    model.g2p and model.g2p.pronounce("abba")


def _stored_networks(rng, folder, stretch):
    """The encoder comes from its folder, whatever becomes of its name."""
    settings = {"SEGREC_ENCODER": str(FORMATS / "model-3-encoder"), "SEGREC_CACHE": str(folder / "cache")}
    with mock.patch.dict(os.environ, settings):
        model = Model.load(
            mutated_folder(rng.choice(("model-3", "model-4")), rng, folder, stretch), reporter=Quiet()
        )
        for scorer in model.scorers[: model.scorers.index(model.scorer) + 1]:
            _recognize(model.with_scorer(scorer), load_graph(FORMATS / "graph-1"))


def _stored_graph(rng, folder, stretch):
    name = rng.choice(("graph-1", "graph-1-on-the-fly", "graph-1-grammar"))
    _recognize(_model(), load_graph(mutated_folder(name, rng, folder, stretch)))


def _stored_g2p(rng, folder, stretch):
    g2p = load_g2p(mutated_folder("g2p-1", rng, folder, stretch))
    g2p.pronounce("abba", 3)
    g2p.spell(["B", "AE"], 3)


def _access(model, tokens):
    judge_systems(model, read_rules("none"), tokens, 1, Reporter())
    assert all(np.isfinite([arc.before, arc.after]).all() for arc in moved_arcs(model, 3))
    assert np.isfinite(model.cost(model.words[0], tokens[0].surface))


def _articulatory(seed, rng, folder, stretch):
    features, table = (mutated_text(own, rng, stretch) if own == seed else own for own in (FEATURES, SPOKEN))
    features = read_features(_written(folder, "features", features))
    words = as_dictionary(read_lexicon(_written(folder, "lexicon", LEXICON)), features)
    tokens = read_known_tokens(_written(folder, "table", table), features, words, Reporter())
    settings = AccessSettings(context=rng.random() < 0.5, rounds=1, epochs=1)
    _access(train_articulatory(words, features, tokens, [], settings, 1, Reporter()), tokens)


def _stored_pronouncer(rng, folder, stretch):
    model = load_articulatory(mutated_folder("pronouncer-1", rng, folder, stretch))
    assert np.isfinite(model.combination or 0).all()
    _access(model, [Token("AB", (("a", 0.04), ("b", 0.08)))])


def _transcript(rng, folder, stretch):
    name = rng.choice([*TIMED, "a.txt"])
    path = _written(folder, name, mutated_text(TIMED.get(name, PLAIN), rng, stretch))
    cues = read_transcript(path).cues
    assert np.isfinite([(cue.start, cue.end) for cue in cues]).all()


def _word_file(rng, folder, stretch):
    with zipfile.ZipFile(path := folder / "a.docx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("word/document.xml"), mutated_text(WORD, rng, stretch))
    if rng.random() < 0.3:
        path.write_bytes(mutated_bytes(path.read_bytes(), rng))
    read_transcript(path)


def _scoring(rng, folder, stretch):
    ref, hyp = (_written(folder, name, mutated_text(rng.choice(SCORED), rng, stretch)) for name in "ab")
    pair(Transcripts.read(ref), Transcripts.read(hyp), None, {}, Quiet())


def _turns(rng, folder, stretch):
    read_rttm(_written(folder, "rttm", mutated_text(RTTM, rng, stretch)))


TARGETS = {
    "rules": _rules,
    "jsgf": partial(_grammar, JSGF),
    "trained-grammar": partial(_grammar, (FORMATS / "grammar-1.rtn").read_text("utf-8")),
    "arpa": partial(_lm, ARPA),
    "classes": partial(_lm, CLASSES),
    "lexicon": _lexicon,
    "data": _data,
    "text": _text,
    "transcript": _transcript,
    "word": _word_file,
    "scoring": _scoring,
    "rttm": _turns,
    "audio": _audio,
    "model": _stored_model,
    "networks": _stored_networks,
    "graph": _stored_graph,
    "g2p": _stored_g2p,
    "features": partial(_articulatory, FEATURES),
    "spoken-words": partial(_articulatory, SPOKEN),
    "pronouncer": _stored_pronouncer,
}


def run_case(target, number, folder, stretch):
    """Whether the case was accepted. It is written into `folder`, which must not exist."""
    folder.mkdir()
    try:
        TARGETS[target](random.Random(f"{target} {number}"), folder, stretch)
    except (InputError, LexiconError, RuleError) as error:
        assert "\n" not in str(error), "the message has several lines"
        return False
    return True


def warm_up():
    """Compiles the kernels, which would otherwise count as a case that hangs."""
    for name in ("graph-1", "graph-1-on-the-fly"):
        Recognizer(_model(), load_graph(FORMATS / name), adapt=True, n_best=2).transcribe(NOISE, 16000)
    _model().g2p.pronounce("abba")
    _stored("packed")
    load_articulatory(FORMATS / "pronouncer-1").rank((("a", 0.04),))
    rtn = parse_grammar("AB BA")
    _recognize(_model(), build_graph(_model(), train_rtn(rtn, [["AB", "BA"]])))
