import gzip
import json
import math

import pytest
from naive_ngrams import random_text, sentence_cost, table_of

from lexicon.grammar import build_automaton, train_ngram
from lexicon.grammar.walk import advance, finish
from recognizer.language_models import read_arpa


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def write(folder):
    def write_file(name, content, encoding="utf-8"):
        text = content if isinstance(content, str) else "".join(" ".join(words) + "\n" for words in content)
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding)
        return name

    return write_file


@pytest.fixture
def measure(segrec):
    return lambda *arguments: json.loads(segrec("lm", "perplexity", *arguments, "--json").stdout)


def kenlm_perplexities(path, sentences):
    model = pytest.importorskip("kenlm").Model(str(path))
    scores = [score for words in sentences for score in model.full_scores(" ".join(words))]
    every, known = [log for log, _, _ in scores], [log for log, _, unknown in scores if not unknown]
    return pytest.approx([10 ** -(sum(logs) / len(logs)) for logs in (every, known)], rel=1e-5)


@pytest.mark.parametrize("order", [2, 3, 5])
@pytest.mark.parametrize("flags", [[], ["--vocab-size", 20], ["--prune", 1e-3], ["--prune", 10]])
def test_kenlm_reads_the_same_perplexity(segrec, write, measure, order, flags):
    segrec("lm", "train", write("a.txt", random_text(1, 200, 30)), "--order", order, *flags, "-o", "a.arpa")
    held_out = random_text(2, 40, 60)
    result = measure("a.arpa", write("b.txt", held_out))
    assert result["unknown_words"] > 0
    assert result["tokens"] == sum(map(len, held_out)) + result["sentences"]
    assert [result["perplexity"], result["perplexity_without_unknown"]] == kenlm_perplexities(
        "a.arpa", held_out
    )


def test_texts_folders_and_encodings_give_one_model(segrec, write):
    clean = segrec("lm", "train", write("clean.txt", "café au lait\ndon't go\n")).stdout
    write("data/text", "17\t<s> don’t [door slams] go! </s>\r\n18\r\n", "utf-16")
    assert segrec("lm", "train", write("a.txt", "\n“café,au  lait”", "cp1252"), "data").stdout == clean


def test_verbatim_keeps_every_token(segrec, write):
    segrec("lm", "train", write("a.txt", "a: , [noise]"), "--verbatim", "-o", "a.arpa")
    assert read_arpa("a.arpa").words[3:] == (",", "[noise]", "a:")


@pytest.mark.parametrize("name", ["a.arpa", "a.arpa.gz", "a.arpa.xz"])
def test_written_models_read_back(segrec, write, folder, name):
    segrec("lm", "train", write("a.txt", random_text(3)), "-o", name)
    expected = table_of(train_ngram(random_text(3)))
    assert table_of(read_arpa(name)) == {key: pytest.approx(logs, abs=1e-6) for key, logs in expected.items()}
    assert (folder / name).read_bytes()[:2] == {"pa": b"\\d", "gz": b"\x1f\x8b", "xz": b"\xfd7"}[name[-2:]]


@pytest.mark.parametrize(
    "vocabulary",
    [
        "GO\nSTOP\nWAIT\n",
        ";;; note\nGO  G OW\nGO(2)  G AH\nSTOP\tS T AA P # note\nWAIT W EY T",
        "<eps> 0\nGO 1\nSTOP 2\nWAIT 3\n#0 4\n<s> 5\n<UNK> 6\n",
        "Prose\n\\data\\\nngram 1=4\n\\1-grams:\n-1 GO\n-1 STOP\n-1 WAIT\n-1 </s>\n\\end\\\n",
    ],
)
def test_vocabulary_forms_and_letter_case(segrec, write, vocabulary):
    train = ["lm", "train", write("a.txt", "now go now now Stop stop"), "--vocab", write("v", vocabulary)]
    assert "50.0% of them <unk>: now (3)" in segrec(*train, "-o", "a.arpa").stderr
    assert read_arpa("a.arpa").words[3:] == ("GO", "STOP", "WAIT")
    segrec(*train, "--vocab-size", 1, "-o", "a.arpa")
    assert read_arpa("a.arpa").words[3:] == ("STOP",)


def test_classes_survive_pruning_and_can_be_replaced(segrec, write, measure):
    write("classes", "$city 3 new york\n$city boston\n$day monday\n")
    segrec("lm", "train", write("a.txt", "to New York\nto boston monday"), "--classes", "classes", "-o", "a")
    segrec("lm", "prune", "a", "--size", 9, "-o", "b")
    model = read_arpa("b")
    assert (sum(model.counts), model.classes.names) == (9, ("$city", "$day"))
    cost = sentence_cost(table_of(model), ["to", "$city", "$day"])
    result = measure("b", write("b.txt", "to new york monday"))
    assert result["perplexity"] == pytest.approx(math.exp((cost - math.log(0.75)) / 5))
    result = measure("b", write("b.txt", "to oslo monday"), "--classes", write("other", "$CITY oslo"))
    assert result["perplexity"] == pytest.approx(math.exp(cost / 4))
    assert [math.exp(cost / 4)] * 2 == kenlm_perplexities("b", [["to", "$city", "$day"]])


def test_a_model_without_unk_has_no_perplexity_with_unknown_words(segrec, write, measure):
    write("a.arpa", "\\data\\\nngram 1=2\n\\1-grams:\n-1 a\n-1 </s>\n\\end\\\n")
    assert measure("a.arpa", write("a.txt", "A b"))["perplexity"] is None
    assert segrec("lm", "perplexity", "a.arpa", "a.txt").stdout == (
        "1 sentences, 3 tokens, 1 unknown (33.3%)\nperplexity inf with unknown words, 10.00 without\n"
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("train blank -o out", "blank: holds no words"),
        ("train . -o out", '.: has no file "text"'),
        ("train a.txt --vocab blank -o out", "blank: holds no words"),
        ("train a.txt --vocab classes -o out", "classes: has none of the text's words"),
        ("train a.txt --classes a.txt -o out", 'a.txt:1: "go" is not a class name'),
        ("prune a.arpa --size 2 -o out", "a.arpa: its 5 1-grams all stay"),
        ("prune cut.gz --size 9 -o out", "cut.gz: "),
        ("perplexity a.txt a.arpa", 'a.txt: there is no "\\data\\" header'),
        ("perplexity a.arpa a.txt --classes classes", 'classes: a.arpa has no class "$city"'),
    ],
)
def test_faults_are_one_line_and_write_nothing(segrec, write, folder, arguments, message):
    write("blank", "\n\n")
    write("classes", "$city oslo")
    segrec("lm", "train", write("a.txt", "go home"), "-o", "a.arpa")
    (folder / "cut.gz").write_bytes(gzip.compress((folder / "a.arpa").read_bytes())[:-20])
    (line,) = segrec("lm", *arguments.split(), status=1).stderr.splitlines()
    assert line.startswith(message)
    assert not (folder / "out").exists()


@pytest.mark.parametrize("flags", ["", "--size 9 --threshold 1", "--threshold nan", "--threshold -1"])
def test_prune_needs_one_sound_limit(segrec, flags):
    assert "--threshold" in segrec("lm", "prune", "a.arpa", *flags.split(), status=2).stderr


def test_an4s_word_loop(corpora):
    model = read_arpa(corpora / "an4/etc/an4.lm")
    automaton = build_automaton(model, {"YES": 1})
    state, cost = advance(automaton, automaton.start, 1)
    assert model.counts == (107, 1)
    assert cost + finish(automaton, state) == pytest.approx(2 * 2.0253 * math.log(10))


def test_a_pruned_irstlm_trigram_walks_as_kenlm_scores_it(corpora, folder):
    kenlm = pytest.importorskip("kenlm")
    (folder / "a.arpa").write_bytes(gzip.decompress((corpora / "novels/trigram-20k.arpa.gz").read_bytes()))
    model, oracle = read_arpa("a.arpa"), kenlm.Model("a.arpa")
    labels = {word: label for label, word in enumerate(model.words, 1)}
    automaton = build_automaton(model, labels)
    paths = sorted((corpora / "librispeech/dev-mini").glob("*/*/*.trans.txt"))
    sentences = [line.split()[1:] for path in paths for line in path.read_text().splitlines()]
    assert len(sentences) == 300
    for words in sentences:
        state, total = automaton.start, 0.0
        for word in words:
            state, cost = advance(automaton, state, labels.get(word, labels["<unk>"]))
            total += cost
        expected = -oracle.score(" ".join(words)) * math.log(10)
        assert total + finish(automaton, state) == pytest.approx(expected, rel=1e-5)


def test_a_mixture_beats_its_parts_and_reads_in_kenlm(segrec, write, measure):
    texts = [random_text(1), [words[::-1] for words in random_text(2)]]
    dev = [*random_text(3), *(words[::-1] for words in random_text(4))]
    for name, text in zip("ab", texts, strict=True):
        segrec("lm", "train", write(name, text), "-o", f"{name}.arpa")
    said = segrec("lm", "mix", "a.arpa", "b.arpa", "--dev", write("dev", dev), "-o", "mixed.arpa").stderr
    found = {name: measure(f"{name}.arpa", "dev")["perplexity"] for name in ("a", "b", "mixed")}
    assert found["mixed"] < min(found["a"], found["b"]) and " a.arpa\n" in said
    for flags in ((), ("--weights", "1"), ("--weights", "1,nan"), ("--weights", "1,1", "--dev", "dev")):
        segrec("lm", "mix", "a.arpa", "b.arpa", *flags, status=2)
    assert "other: has none" in segrec("lm", "mix", "a.arpa", "--dev", write("other", "x y"), status=1).stderr
    assert [found["mixed"]] * 2 == kenlm_perplexities("mixed.arpa", dev)


def test_numerals_are_spelled_out_and_test_sentences_left_out(segrec, write):
    text = write("text", "In 1984 it cost $5.\nGo home!\nHe said the cat sat on the mat.\nGo home now.\n")
    test = write("test", "GO HOME\nTHE CAT SAT ON THE MAT\n")
    segrec("lm", "train", text, "--numerals", "--exclude", test, "--order", 2, "-o", "lm.arpa")
    table = table_of(read_arpa("lm.arpa"))
    assert {("nineteen", "eighty"), ("five", "dollars"), ("home", "now")} <= table.keys()
    assert not {("cat",), ("home", "</s>")} & table.keys()
