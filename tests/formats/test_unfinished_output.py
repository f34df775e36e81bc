import shutil
from pathlib import Path

from recognizer.cli.writing import result_writer


def test_a_run_goes_on_from_lines_of_format_1(tmp_path):
    output = shutil.copytree(Path(__file__).with_name("lines-1"), tmp_path / "kept") / "out.txt"
    with result_writer(["a", "b"], "words", lambda _, text: [f"{text}\n"], output, resume=True) as writer:
        assert writer.done == {"a"}
        writer.write("b", "LATER WORDS")
    assert output.read_text() == "FIRST WORDS\nLATER WORDS\n" and list(output.parent.iterdir()) == [output]
