import json

import pytest


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "text").write_text("a Will it rain, today?\nb [noise] It's well-known.\nc no way\n")
    (tmp_path / "utt2spk").write_text("a x\nb x\nc y\n")
    (tmp_path / "hyp").write_text("b IT'S WELL KNOWN <sil>\na WILL IT SNOW TODAY TOO\nz STRAY\n")


def test_kaldis_lines_with_missing_utterances_as_deletions(segrec):
    result = segrec("score", "text", "hyp")
    assert result.stdout.splitlines()[:2] == [
        "%WER 44.44 [ 4 / 9, 1 ins, 2 del, 1 sub ]",
        "%SER 66.67 [ 2 / 3 ]",
    ]
    assert "count as deletions: c\n" in result.stderr and "ignored: z\n" in result.stderr


@pytest.mark.parametrize("reference", [["."], ["text", "--utt2spk", "utt2spk"]])
def test_json(reference, segrec):
    found = json.loads(segrec("score", *reference, "hyp", "--json", "--compare", "text").stdout)
    assert [found[key] for key in ("words", "substitutions", "deletions", "insertions")] == [9, 1, 2, 1]
    assert found["wer"] == -found["comparison"]["difference"] == pytest.approx(400 / 9)
    assert {name: counts["errors"] for name, counts in found["speakers"].items()} == {"x": 2, "y": 2}
    assert {"reference": "rain", "hypothesis": "snow", "count": 1} in found["confusions"]
    assert found["utterances"]["c"]["alignment"] == [["no", None], ["way", None]]
    assert (found["missing"], found["unexpected"]) == (["c"], ["z"])


def test_details(segrec):
    output = segrec("score", ".", "hyp", "--details").stdout
    assert "  y  %WER 100.00 [ 2 / 2, 0 ins, 2 del, 0 sub ]\n" in output
    assert "1  rain -> snow\n" in output
    assert (
        "  ref will it rain today ***\n  hyp will it snow today too\n              S          I\n" in output
    )


def test_an_empty_hypothesis_file_is_all_deletions(segrec):
    assert segrec("score", "text", "-", stdin="").stdout.startswith("%WER 100.00 [ 9 / 9, 0 ins, 9 del")


@pytest.mark.parametrize(
    ("arguments", "content", "message"),
    [
        (("text", "bad"), "a x\na y", 'bad:2: the ID "a" is already on line 1'),
        (("text", "bad"), "will it rain", 'bad:1: neither "will" nor any later ID'),
        (("bad", "hyp"), "a\n", "bad: has no words"),
    ],
)
def test_unusable_files_are_named(arguments, content, message, segrec, tmp_path):
    (tmp_path / "bad").write_text(content)
    assert segrec("score", *arguments, status=1).stderr.startswith(message)
