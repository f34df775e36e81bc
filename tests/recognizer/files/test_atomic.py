import os

import pytest

from recognizer.errors import InputError
from recognizer.files.atomic import atomic_binary, atomic_folder, atomic_text


def test_outputs_get_parents_and_ordinary_permissions(tmp_path):
    before = os.umask(0o027)
    try:
        with atomic_text(tmp_path / "a/file") as stream, atomic_folder(tmp_path / "b/folder"):
            stream.write("é\n")
            assert not (tmp_path / "a/file").exists()
    finally:
        os.umask(before)
    assert (tmp_path / "a/file").read_bytes() == "é\n".encode()
    assert (tmp_path / "a/file").stat().st_mode & 0o777 == 0o640
    assert (tmp_path / "b/folder").stat().st_mode & 0o777 == 0o750


def test_an_interruption_keeps_the_old_content_and_leaves_nothing(tmp_path):
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder/old").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_binary(tmp_path / "folder/old") as stream:
        stream.write(b"new")
        raise KeyboardInterrupt
    with pytest.raises(KeyboardInterrupt), atomic_folder(tmp_path / "folder") as draft:
        (draft / "new").touch()
        raise KeyboardInterrupt
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["folder", "old"]
    assert (tmp_path / "folder/old").read_text() == "old"


def test_links_stay_and_their_targets_are_replaced(tmp_path):
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder/old").touch()
    (tmp_path / "to-folder").symlink_to("folder")
    (tmp_path / "to-file").symlink_to("file")
    with atomic_folder(tmp_path / "to-folder") as draft, atomic_text(tmp_path / "to-file") as stream:
        (draft / "new").touch()
        stream.write("new")
    assert os.listdir(tmp_path / "folder") == ["new"]
    assert (tmp_path / "file").read_text() == "new"
    assert sorted(os.listdir(tmp_path)) == ["file", "folder", "to-file", "to-folder"]


def test_devices_are_written_directly(capfd):
    os.write(1, b"first ")
    for device in ("/dev/stdout", "/dev/null"):
        with atomic_text(device) as stream:
            stream.write("second")
    assert capfd.readouterr().out == "first second"


def test_a_path_of_the_wrong_kind_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="is a folder"), atomic_text(tmp_path):
        pass
    with pytest.raises(InputError, match="is a file"), atomic_folder(tmp_path / "file"):
        pass
    with pytest.raises(InputError, match="file/x: cannot be written"), atomic_text(tmp_path / "file/x"):
        pass
