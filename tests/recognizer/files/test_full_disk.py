"""No failure while writing leaves an output that looks whole, or harms the old one."""

import errno
import os
import sys

import numpy as np
import pytest
from scaling import file_size_limit, files

from recognizer.files import atomic
from recognizer.files.atomic import atomic_folder, atomic_text
from recognizer.storage.folders import Contents, FolderFormat

FORMAT = FolderFormat("model", 1, "a test")


def test_a_file_that_does_not_fit_is_named_and_the_old_one_stays(tmp_path):
    (tmp_path / "result").write_text("old")
    for size in (200, 200_000):  # the first fails only as it is closed
        with (
            pytest.raises(OSError, match="Make room") as caught,
            file_size_limit(100),
            atomic_text(tmp_path / "result") as stream,
        ):
            stream.write("x" * size)
        assert caught.value.filename == str(tmp_path / "result")
        assert files(tmp_path) == {"result": b"old"}


@pytest.mark.parametrize("room", [0, 100, 1000, 4096, 9000])
def test_a_folder_that_does_not_fit_leaves_the_old_one(room, tmp_path):
    FORMAT.save(tmp_path / "model", Contents({}, {"means": np.zeros(3)}, {}))
    before = files(tmp_path)
    with pytest.raises(OSError), file_size_limit(room):
        FORMAT.save(tmp_path / "model", Contents({}, {"means": np.ones(1120)}, {}))
    assert files(tmp_path) == before


def test_a_disk_that_fails_only_when_flushed_is_noticed(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(errno.EDQUOT, os.strerror(errno.EDQUOT))

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(OSError, match="Make room"), atomic_text(tmp_path / "result") as stream:
        stream.write("new")
    with pytest.raises(OSError, match="Make room"):
        FORMAT.save(tmp_path / "model", Contents({}, {}, {"words": "new"}))
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize("can_exchange", [True, False])
def test_a_folder_is_replaced_with_no_moment_of_absence_where_the_system_can(
    can_exchange, tmp_path, monkeypatch
):
    one, target = tmp_path / "one", tmp_path / "model"
    for folder in (one, target):
        folder.mkdir()
        (folder / "part").write_text("old")
    if not can_exchange:
        monkeypatch.setattr(atomic, "_exchange", lambda *_: False)
    elif not atomic._exchange(one, target):
        pytest.skip("this file system cannot exchange two names")
    seen = set()
    with atomic_folder(target) as draft:
        (draft / "part").write_text("new")
        sys.setprofile(lambda *_: seen.add((target / "part").read_text() if target.exists() else None))
    sys.setprofile(None)
    assert seen == ({"old", "new"} if can_exchange else {"old", None, "new"})
    assert sorted(os.listdir(tmp_path)) == ["model", "one"]
