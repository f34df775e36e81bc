"""The kinds of input that users bring, against every command that reads them.

A command is a line of `COMMANDS`, whose arguments name the clean files. A kind is a function that returns
other contents for some of those files, and it is tried on each command that reads one of them.
"""

import contextlib
import gzip
import io
import json
import lzma
import os
import re
import shutil
import unicodedata
from functools import cache
from itertools import count
from types import SimpleNamespace

import fuzzing
import numpy as np
import pynini
import pytest
import soundfile
import soxr

from lexicon.normalization import comparable_words
from recognizer import Model, read_data
from recognizer.files.audio import read_audio
from rules.articulatory.features import english_features

COMMANDS = {
    "transcribe": "transcribe call.wav --model model --graph graph --format ctm",
    "transcribe-grammar": "transcribe call.wav --model model --grammar grammar --lexicon lexicon",
    "plot": "plot call.wav --model model --text-file call.txt --end 0.5 -o out.png",
    "align": "align data --model model --lexicon lexicon",
    "align-recording": "align call.wav call.txt --model model --lexicon lexicon",
    "prepare": "prepare folder corpus -o out",
    "prepare-an4": "prepare an4 an4 --part test -o out",
    "prepare-librispeech": "prepare librispeech libri -o out",
    "prepare-combine": "prepare combine data -o out",
    "validate": "validate data --lexicon lexicon",
    "train": "train data --lexicon lexicon --rules rules --no-perturb --no-sat --no-segment-models -o out",
    "adapt": "adapt model data -o out",
    "graph": "graph model --lm arpa --classes classes --lexicon lexicon -o out",
    "decode": "decode model data --graph graph --format ctm",
    "spot": "spot model data --keywords keywords --background fillers --lexicon lexicon",
    "score": "score data hyp --json",
    "score-html": "score data hyp --html out.html",
    "rules": "rules apply rules AE T ER",
    "pron-train": "pron train model data --rounds 1 -o out",
    "pron-propose": "pron propose model data --min-count 1 -o out",
    "pron-export": "pron export model --format lexiconp",
    "fst": "fst train fst examples -o out",
    "lm-train": "lm train sentences --vocab lexicon --classes classes",
    "lm-prune": "lm prune arpa --size 9",
    "lm-perplexity": "lm perplexity arpa data --json",
    "grammar-parse": "grammar parse grammar is it hot in café",
    "grammar-train": "grammar train grammar sentences",
    "g2p-train": "g2p train lexicon --order 2 -o out",
    "g2p-apply": "g2p apply g2p --words words",
    "articulatory-prepare": "articulatory prepare model data",
    "articulatory-dictionary": "articulatory dictionary lexicon data",
    "articulatory-split": "articulatory split data out out-held",
    "articulatory-train": "articulatory train table --lexicon lexicon --features features --epochs 1 -o out",
    "articulatory-access": "articulatory access pronouncer table",
    "articulatory-evaluate": "articulatory evaluate pronouncer table --rules rules",
    "articulatory-arcs": "articulatory arcs pronouncer",
    "articulatory-tune": "articulatory tune pronouncer model data --graph graph --n-best 2 -o out",
    "articulatory-rescore": "articulatory rescore pronouncer model data --graph graph --n-best 2 --weight 0",
    "pack": "pack model --lm unigrams -o out",
    "export": "export model --grammar grammar --lexicon lexicon -o out",
}
COPIERS = {"prepare-combine", "articulatory-split"}  # these keep transcripts and pipes as they were given
DEAF = {"score", "score-html", "lm-perplexity", "articulatory-dictionary", *COPIERS}  # these read no audio
TEXTS = {
    "grammar": "#JSGF V1.0;\npublic <s> = is it (/2/ hot | /1/ dry) in <c>;\n<c> = new york | café {C};\n",
    "rules": "// é\n{} T {ER} => DX | T ;\n",
    "classes": "$city 2 café\n$city new york\n",
    "sentences": "is it hot in café\nis it dry in new york\n",
    "keywords": "new york\ncafé\n",
    "words": "bit\ntax\n",
    "table": "café K 0.06 AE 0.09 F 0.06 EY 0.1\nis IH 0.05 S 0.08\n",
    "examples": "é\té\n",
    "unigrams": "\\data\\\nngram 1=3\n\\1-grams:\n-1 </s>\n-1 is\n-99 <s>\n\\end\\\n",
    "arpa": (
        "\\data\\\nngram 1=6\nngram 2=2\n\\1-grams:\n-99 <s> -0.5\n-1 </s> 0\n-1 <unk> 0\n-1 is -0.25\n"
        "-1 café 0\n-1 $city 0\n\\2-grams:\n-0.2 <s> is\n-0.3 is $city\n\\end\\\n"
    ),
}
IDS = ("1", "10", "2", "é")
SPEAKERS = ("a", "a", "b", "b")
AUDIO = ("call.wav", *(f"data/{key}.wav" for key in IDS))
TABLES = ("data/wav.scp", "data/text", "data/utt2spk")
CORPUS_TEXTS = ("corpus/a.lab", "an4/etc/an4_test.transcription", "libri/8/1/8-1.trans.txt")
TEXT_FILES = (
    *TEXTS,
    *TABLES,
    *CORPUS_TEXTS,
    "an4/etc/an4_test.fileids",
    "lexicon",
    "features",
    "hyp",
    "call.txt",
)
WRITTEN = ("data/text", "call.txt", "sentences")


def encoded(samples, rate=16000, form="WAV", subtype=None):
    stream = io.BytesIO()
    soundfile.write(stream, samples, rate, subtype, format=form)
    return stream.getvalue()


def samples_of(content):
    return soundfile.read(io.BytesIO(content))[0]


def table(values):
    return "".join(f"{key} {value}\n" for key, value in zip(IDS, values, strict=True))


def stored(name, folder):
    return {f"{name}/{file.name}": file.read_bytes() for file in folder.iterdir()}


def comparable(file, folder):
    """An output without its absolute paths, and without the spacing of the texts that a model keeps."""
    if file.name in ("model.json", "pronouncer.json"):
        return json.loads(file.read_text())["settings"]
    return (
        file.read_text("utf-8").split()
        if file.name in ("rules.txt", "features.txt")
        else file.read_bytes().replace(bytes(folder), b"")
    )


def meaning(data):
    """What a data folder stands for, however it is written."""
    return [
        (own.id, own.speaker, comparable_words(own.text), read_audio(own.audio, 16000).tobytes())
        for own in read_data(data)
    ]


@pytest.fixture(scope="module")
def pronouncer(segrec, system, tmp_path_factory):
    """One whose feature table has a single stream, which makes it quick to load."""
    folder = tmp_path_factory.mktemp("pronouncer")
    rows = (f"{phone} {k % 8} {k // 8}\n" for k, phone in enumerate(english_features().phones))
    values = " ".join("0123456789")
    (folder / "features").write_text(f"feature x é {values}\nfeature y é {values}\n{''.join(rows)}", "utf-8")
    (folder / "lexicon").write_text("café K AE F EY\nis IH Z\nit IH T\n", "utf-8")
    (folder / "table").write_text(TEXTS["table"], "utf-8")
    with contextlib.chdir(folder):
        segrec(*COMMANDS["articulatory-train"].split())
    return folder


@pytest.fixture(scope="module")
def clean(spoken, system, pronouncer):
    """The contents of each file, by its path."""
    chosen = [read_data(spoken.test)[k] for k in (1, 2, 4, 6)]
    sounds = [utterance.audio.path.read_bytes() for utterance in chosen]
    symbols = pynini.SymbolTable()
    symbols.add_symbol("<eps>"), symbols.add_symbol("é")
    fst = pynini.accep("é", token_type=symbols).star.set_input_symbols(symbols).set_output_symbols(symbols)
    used = set(" ".join([*(utterance.text for utterance in chosen), TEXTS["sentences"]]).split())
    entries = [line for line in spoken.lexicon.read_text().splitlines() if line.split()[0] in used]
    return {
        **TEXTS,
        **stored("model", system.model),
        **stored("graph", system.graph),
        **stored("g2p", fuzzing.FORMATS / "g2p-1"),
        **stored("pronouncer", pronouncer / "out"),
        "features": (pronouncer / "features").read_text("utf-8"),
        **dict(zip(AUDIO, [sounds[0], *sounds], strict=True)),
        "call.txt": f"{chosen[0].text}\n",
        "corpus/a.wav": sounds[0],
        "corpus/a.lab": "café au lait\n",
        "an4/etc/an4_test.fileids": "test/a/1-a\n",
        "an4/etc/an4_test.transcription": "<s> CAFÉ </s> (1-a)\n",
        "an4/wav/test/a/1-a.wav": sounds[0],
        "libri/8/1/8-1.trans.txt": "8-1-0 CAFÉ AU LAIT\n",
        "libri/8/1/8-1-0.flac": sounds[0],
        "data/wav.scp": table(AUDIO[1:]),
        "data/text": table(utterance.text for utterance in chosen),
        "data/utt2spk": table(SPEAKERS),
        "hyp": table(["is it", "café", "is it dry in atlanta", "give me"]),
        "lexicon": "\n".join([*entries, "café K AE F EY\n"]),
        "fst": fst.write_to_string(),
    }


@pytest.fixture(scope="module")
def run(segrec, clean, tmp_path_factory):
    """Runs a command among the clean files and `changes` to them. None removes a file."""
    root, numbers = tmp_path_factory.mktemp("kinds"), count()

    def run_command(command, changes=None, status=0, stdin=None):
        folder, arguments = root / str(next(numbers)), COMMANDS.get(command, command).split()
        for name, content in (clean | (changes or {})).items():
            if content is not None and name.split("/")[0] in arguments[1:]:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(folder)
            patch.setenv("SEGREC_CACHE", str(folder / "cache"))
            patch.setenv("LOKY_MAX_CPU_COUNT", "1")
            done = segrec(*arguments, status=status, stdin=stdin)
        files = [*folder.glob("out*"), *folder.glob("out*/*")]
        written = {file.name: comparable(file, folder) for file in files if file.is_file()}
        if command in COPIERS:
            written = {out.name: meaning(out) for out in folder.glob("out*")}
        beside = sorted(set(os.listdir(folder)) - {*arguments, "cache"})
        shutil.rmtree(folder)
        return SimpleNamespace(stdout=done.stdout, stderr=done.stderr, written=written, beside=beside)

    run_command.clean = cache(run_command)
    return run_command


def readers(*files):
    """The commands that read any of these files."""

    def reads(command, file):
        named = file.split("/")[0] in COMMANDS[command].split()[1:]
        return named and not (command in DEAF and file.startswith("data/") and file != "data/text")

    return [command for command in COMMANDS if any(reads(command, file) for file in files)]


def cases(kinds):
    return pytest.mark.parametrize(
        ("kind", "command"), [(kind, command) for kind, row in kinds.items() for command in readers(*row[0])]
    )


# Forms that must give exactly what the clean files do. Each kind has several, to keep the runs few.


def from_windows(clean):
    """A byte-order mark, CRLF, blank lines, NFD, and no last line end; lossless audio of other kinds."""
    texts = {name: unicodedata.normalize("NFD", clean[name]) for name in TEXT_FILES}
    forms = [("WAV", "PCM_24"), ("WAV", "PCM_32"), ("WAV", "FLOAT"), ("FLAC", None), ("NIST", None)]
    return {
        **{name: "\ufeff" + text.strip().replace("\n", "\r\n\r\n") for name, text in texts.items()},
        **{name: encoded(samples_of(clean[name]), 16000, *forms[k]) for k, name in enumerate(AUDIO)},
    }


def from_kaldi(clean):
    """UTF-16 with tabs, in gzip; unsorted tables, spk2utt alone, segments and pipes; lexiconp.txt."""
    paths = ["flac -c -d -s data/1.wav |", "sph2pipe -f wav 10.wav |", "a folder/a name.wav", "é.wav"]
    texts = {name: clean[name] for name in TEXT_FILES} | {
        "data/wav.scp": "".join(f"r{key} {path}\n" for key, path in zip(IDS, paths, strict=True)),
        "data/segments": table(f"r{key} 0 -1" for key in IDS),
        "data/spk2utt": "b é 2\na 1 10\n",
        "data/text": "".join(reversed(clean["data/text"].splitlines(True))),
        "lexicon": re.sub(r"(?m)^(\S+) ", r"\1 1.0 ", clean["lexicon"]),
    }
    return {
        **{
            name: gzip.compress(re.sub(r"(?m)^(\S+) ", "\\1\t", text).encode("utf-16"))
            for name, text in texts.items()
        },
        "data/utt2spk": None,
        "data/2.wav": None,
        "data/a folder/a name.wav": clean["data/2.wav"],
    }


def as_people_write(clean):
    """Windows-1252 in xz; loose transcripts, CMUdict and ARPA; stereo, and WAV streamed without a length."""
    lexicon = clean["lexicon"].replace("K AE F EY", "K AE F EY # french\ncafé(2)  K AE F EY")
    arpa = re.sub(r"(?m) 0$", "", clean["arpa"]).replace("ngram 2=2", "ngram  2=     2")
    texts = {name: clean[name] for name in TEXT_FILES} | {
        name: re.sub(r"(?m)\bis it (.*)$", r"<s> “Is,IT” \1? </s>", clean[name]) for name in WRITTEN
    }
    texts |= {
        "lexicon": f";;; a note\n{lexicon}",
        "arpa": f"It begins at\n\\data\\\nand ends at\n\\end\\\n{arpa}",
    }
    stereo = {name: encoded(np.outer(samples_of(clean[name]), [1, 1])) for name in AUDIO}
    return {
        **{name: lzma.compress(text.encode("cp1252"), preset=0) for name, text in texts.items()},
        **{name: content[:40] + b"\xff" * 4 + content[44:] for name, content in stereo.items()},
    }


AS_CLEAN = {
    kind.__name__: ((*TEXT_FILES, *AUDIO), kind) for kind in (from_windows, from_kaldi, as_people_write)
}


@cases(AS_CLEAN)
def test_another_form_gives_what_the_clean_one_does(run, clean, kind, command):
    expected, found = run.clean(command), run(command, AS_CLEAN[kind][1](clean))
    assert expected.stdout or expected.written
    assert (found.stdout, found.written) == (expected.stdout, expected.written)


# Faults. Each is some files, their new contents or a function of the old, and a pattern for the message.


def newer(manifest):
    return json.dumps(json.loads(manifest) | {"version": 99})


MANIFESTS = ("model/model.json", "g2p/g2p.json", "pronouncer/pronouncer.json")
REFUSED = {
    "binary": (
        (*TEXTS, *CORPUS_TEXTS, "lexicon", "features", "call.txt", "data/text"),
        b"\0\1\2" * 9,
        r"^\S+:1: holds binary",
    ),
    "repeated-id": (("data/text",), lambda text: text + "2 again\n", r'data/text:5: the ID "2" is already'),
    "no-phones": (("lexicon",), lambda text: "route\n" + text, r'lexicon:1: "route" has no phones'),
    "cut-arpa": (("arpa", "unigrams"), lambda text: text[:-9], r"^\w+:\d+: the file stops before"),
    "undefined-rule": (("grammar",), "public <s> = a |\n<t> a;", r"^grammar:2: <t> is not defined"),
    "bad-rule": (("rules",), "\n{} T => DX ;", r'^rules:2: unexpected "=>"'),
    "deep-grammar": (("grammar",), f"public <s> = {'(' * 200}is{')' * 200};", "--limit grammar-nesting="),
    "wide-rule": (("rules",), f"{{}} T {{}} => {'(T | D) ' * 20};", "--limit rule-realizations="),
    "cut-folder": (
        ("model/tying.npy", "g2p/g2p_costs.npy", "pronouncer/lags.npy"),
        lambda data: data[:-8],
        r"\.npy: is missing, trunc",
    ),
    "newer-folder": (MANIFESTS, newer, r"has \w+ format 99"),
    "other-folder": (MANIFESTS, None, r"is not a (model|g2p|pronouncer)"),
    "cut-graph": (("graph/arcs.npy",), lambda data: data[:-8], r"^graph/arcs.npy: is missing, truncated"),
    "cut-audio": (("call.wav",), lambda data: data[:-9999], r"^call.wav: is truncated"),
    "not-audio": (("call.wav",), "words", r"^call.wav: is not audio"),
    "nan-audio": (("call.wav",), encoded([np.nan] * 8000, subtype="FLOAT"), r"^call.wav: holds NaN"),
    "no-audio": (("call.wav",), None, r"^call.wav: no such file"),
}
WORD_LIST = ("no-phones", "lm-train")  # whose --vocab needs no phones


@cases(REFUSED)
def test_a_fault_is_named_in_one_line_and_nothing_is_written(run, clean, kind, command):
    files, content, pattern = REFUSED[kind]
    changes = {name: content(clean[name]) if callable(content) else content for name in files}
    if (kind, command) == WORD_LIST:
        assert "\troute" in run(command, changes).stdout
        return
    found = run(command, changes, status=1)
    said = [line for line in (found.stdout + found.stderr).splitlines() if not line.startswith("Compiling")]
    assert len(said) == 1 + (said[0].startswith("error:")) and re.search(pattern, said[0]), said
    assert not found.written and not found.beside


@pytest.mark.parametrize("command", sorted(set(readers("lexicon")) & set(readers("model"))))
def test_a_phone_that_the_model_lacks_is_named(run, clean, command):
    lexicon = "new N UW QQ\nis IH QQ\n" + clean["lexicon"]
    said = run(command, {"lexicon": lexicon}, status=1).stderr
    assert re.search(r'lexicon:[12]: ".*" needs the phone "QQ"', said)


# A corpus with bad audio among the good.

ANY_LENGTH = {"align", "articulatory-prepare"}
BROKEN = {
    "cut": (encoded(np.ones(8000))[:-9999], "is truncated"),
    "words": ("words", "is not audio"),
    "nan": (encoded([np.nan] * 8000, subtype="FLOAT"), "holds NaN"),
    "absent": (None, "no such file"),
    "long": (encoded(np.zeros(61_000), 1000), "--limit audio-seconds="),
}


def with_utterances(clean, sounds, text):
    """The data folder with more utterances, of a speaker of their own."""
    return {f"data/{key}.wav": content for key, content in sounds.items()} | {
        "data/wav.scp": clean["data/wav.scp"] + "".join(f"{key} {key}.wav\n" for key in sounds),
        "data/text": clean["data/text"] + "".join(f"{key} {text}\n" for key in sounds),
        "data/utt2spk": clean["data/utt2spk"] + "".join(f"{key} {key}\n" for key in sounds),
    }


@pytest.mark.parametrize("command", readers("data/wav.scp"))
def test_broken_audio_is_named_and_the_rest_runs(run, clean, command, monkeypatch):
    monkeypatch.setenv("SEGREC_LIMITS", "audio-seconds=60")
    broken = {key: row for key, row in BROKEN.items() if key != "long" or command not in ANY_LENGTH}
    changes = with_utterances(clean, {key: content for key, (content, _) in broken.items()}, "is it")
    changes["data/wav.scp"] += "piped touch ran |\n"
    changes["data/text"] += "piped is it\n"
    found = run(command, changes, status=1)
    said = found.stdout if command == "validate" else found.stderr
    for key, (_, cause) in broken.items():
        assert re.search(rf'({key}\.wav|"{key}").*{cause}', said), key
    assert "--allow-pipes" in said and "ran" not in found.beside
    if command != "validate":
        assert f"skipped {len(broken) + 1}" in said
        assert found.stdout == run.clean(command).stdout
        assert found.written.keys() == run.clean(command).written.keys()


def test_scoring_counts_skipped_audio_as_deletions(run, clean):
    changes = with_utterances(clean, {"absent": None}, "is it")
    before, after = (json.loads(each.stdout) for each in (run.clean("score"), run("score", changes)))
    assert after["deletions"] == before["deletions"] + 2


SILENT = {"empty": encoded([]), "short": encoded(np.sin(np.arange(160))), "zeros": encoded(np.zeros(16000))}


@pytest.mark.parametrize("command", readers("data/wav.scp"))
def test_audio_with_no_speech_is_no_fault_in_a_corpus(run, clean, command):
    found = run(command, with_utterances(clean, SILENT, ""))
    assert found.written.keys() == run.clean(command).written.keys()
    if command == "validate":
        assert "0 errors" in found.stdout
    elif command == "articulatory-rescore":  # which gives each ID a line, even with no words
        assert sorted(found.stdout.splitlines()) == sorted([*run.clean(command).stdout.splitlines(), *SILENT])
    else:
        assert found.stdout == run.clean(command).stdout


@pytest.mark.parametrize("command", ["transcribe", "transcribe-grammar"])
@pytest.mark.parametrize("kind", SILENT)
def test_audio_with_no_speech_gives_an_empty_result(run, command, kind):
    assert not run(command, {"call.wav": SILENT[kind]}).stdout.strip()


# Audio that has lost something gives the same words, at nearly the same times.

LOSSY = {
    "8-bit": lambda samples: encoded(samples / abs(samples).max(), subtype="PCM_U8"),
    "mu-law": lambda samples: encoded(samples, subtype="ULAW"),
    "ogg": lambda samples: encoded(samples, form="OGG"),
    "mp3": lambda samples: encoded(soxr.resample(samples, 16000, 44100), 44100, "MP3"),
    "96-khz": lambda samples: encoded(soxr.resample(samples, 16000, 96000), 96000),
    "quiet": lambda samples: encoded(samples / 1000, subtype="FLOAT"),
    "clipped": lambda samples: encoded((2 * samples / abs(samples).max()).clip(-1, 1)),
    "padded": lambda samples: encoded(np.pad(samples, 32000)),
}


def timed_words(ctm, key, shift=0):
    rows = [row for row in map(str.split, ctm.splitlines()) if row[0] == key]
    return [row[4] for row in rows], [float(row[2]) + float(row[3]) / 2 - shift for row in rows]


@pytest.mark.parametrize("command", ["transcribe", "decode", "align", "spot"])
def test_lossy_audio_gives_the_same_words_and_times(run, clean, command):
    samples = samples_of(clean["call.wav"])
    sounds = {"same": clean["call.wav"]} | {key: change(samples) for key, change in LOSSY.items()}
    changes = with_utterances(clean, sounds, clean["call.txt"].strip())
    line = COMMANDS[command].replace("call.wav", " ".join(f"{key}.wav" for key in sounds))
    ctm = run(line, changes | {f"{key}.wav": content for key, content in sounds.items()}).stdout
    words, times = timed_words(ctm, "same")
    assert words
    for key in LOSSY:
        assert timed_words(ctm, key, 2 * (key == "padded")) == (words, pytest.approx(times, abs=0.06)), key


def test_audio_and_text_may_come_from_standard_input(run, clean):
    piped = run(COMMANDS["transcribe"].replace("call.wav", "-"), stdin=clean["call.wav"])
    assert piped.stdout.replace("stdin", "call") == run.clean("transcribe").stdout
    piped = run(
        COMMANDS["lm-train"].replace("sentences", "-"), stdin=gzip.compress(clean["sentences"].encode())
    )
    assert piped.stdout == run.clean("lm-train").stdout


# Words and IDs that are awkward.


@pytest.mark.parametrize("command", ["validate", "train", "adapt", "align", "pron-train", "pron-propose"])
def test_an_unknown_word_is_listed_with_its_count(run, clean, command):
    found = run(
        command, {"data/text": clean["data/text"].replace(" it ", " zyx ").replace("\n10", " [noise]\n10")}
    )
    assert re.search(r'zyx"? \(2', found.stdout + found.stderr) and "noise" not in found.stderr
    assert command != "align" or found.stdout.count(" zyx") == 2


@pytest.mark.parametrize("command", ["graph", "pack"])
def test_a_word_of_the_lm_that_the_lexicon_lacks_is_a_warning(run, clean, command):
    changes = {
        "arpa": clean["arpa"].replace("café", "zyx"),
        "unigrams": clean["arpa"].replace("$city", "zyx"),
    }
    assert re.search("warning: .*zyx", run(command, changes).stderr)


@pytest.mark.parametrize(
    ("form", "spelled"), [("vtt", "=a&amp;b&lt;c"), ("textgrid", '"=a&b<c""d"'), ("json", '=a&b<c\\"d')]
)
def test_odd_words_stay_text(run, clean, form, spelled):
    line = f"transcribe call.wav --model model --grammar grammar --lexicon lexicon --format {form}"
    changes = {"grammar": 'is it =a&b<c"d in new york', "lexicon": clean["lexicon"] + '=a&b<c"d HH AA T\n'}
    assert spelled in run(line, changes).stdout


@pytest.mark.parametrize(
    "line",
    ["decode model data --graph graph --lattices out", "align data --model model --format textgrid -o out"],
)
def test_an_id_does_not_steer_a_path(run, clean, line):
    found = run(line, {name: clean[name].replace("\n2 ", "\n../2 ") for name in TABLES})
    assert len(found.written) == len(IDS) and not found.beside


def test_a_model_with_a_pickle_in_it_runs_no_code(system, tmp_path):
    class Opener:
        def __reduce__(self):
            return open, (str(tmp_path / "ran"), "w")

    folder = shutil.copytree(system.model, tmp_path / "model")
    np.save(folder / "tying.npy", np.array([Opener()]))
    fuzzing.reseal(folder)
    with pytest.raises(ValueError, match=r"model\.json: does not describe a whole model"):
        Model.load(folder)
    assert not (tmp_path / "ran").exists()
