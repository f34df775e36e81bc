import gzip
import hashlib
import io
import os
import tarfile
import threading
import zlib
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from recognizer.corpus import fetching

AN4 = {"an4-master/etc/an4_train.fileids": b"x\n", "an4-master/wav/x.wav": b"sound"}


def archive(files):
    """A tar.gz file, in which bytes are a file's content and a string is a link's target."""
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as tar:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            if isinstance(content, str):
                member.type, member.linkname, content = tarfile.SYMTYPE, content, b""
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return packed.getvalue()


def tree(folder):
    return {
        str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("[!.]*") if path.is_file()
    }


class Files(dict):
    """`sent` has the bytes after which each of the next answers is dropped, or -1 for a busy server."""

    def __init__(self):
        self.sent, self.starts, self.ranges = [], [], True


@pytest.fixture(autouse=True)
def mirror(monkeypatch):
    """The files, by name, of a local server that SEGREC_MIRROR points to."""
    files = Files()
    monkeypatch.setattr(fetching, "_PAUSES", (0, 0))

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            content = files.get(self.path[1:])
            if content is None or (sent := files.sent.pop(0) if files.sent else len(content)) < 0:
                return self.send_error(404 if content is None else 503)
            tag, first = f'"{zlib.crc32(content)}"', int(self.headers.get("Range", "bytes=0-")[6:-1])
            first *= files.ranges and self.headers["If-Range"] == tag
            files.starts.append(first)
            self.send_response(206 if first else 200)
            self.send_header("Content-Length", str(len(content) - first))
            self.send_header("Content-Range", f"bytes {first}-{len(content) - 1}/{len(content)}")
            self.send_header("ETag", tag)
            self.end_headers()
            self.wfile.write(content[first : first + sent])

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("SEGREC_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield files
        server.shutdown()


def test_an4_becomes_the_folder_and_is_fetched_once(mirror, segrec, tmp_path):
    mirror["an4.tar.gz"] = archive(AN4 | {"an4-master/link": "wav/x.wav"})
    segrec("download", "an4", "-o", tmp_path)
    assert tree(tmp_path) == {"etc/an4_train.fileids": b"x\n", "wav/x.wav": b"sound"}
    mirror.clear()
    assert "already holds an4" in segrec("download", "an4", "-o", tmp_path).stderr


def test_a_librispeech_subset_keeps_its_licence(mirror, segrec, tmp_path):
    mirror["other.tgz"] = archive(
        {"LibriSpeech/LICENSE.TXT": b"CC", "LibriSpeech/dev-clean-2/8/12/8-12.trans.txt": b"words"}
    )
    segrec("download", "dev-clean-2", "-o", tmp_path, "--url", os.environ["SEGREC_MIRROR"] + "other.tgz")
    assert tree(tmp_path) == {"LICENSE.TXT": b"CC", "8/12/8-12.trans.txt": b"words"}


def test_users_files_are_never_replaced(mirror, segrec, tmp_path):
    mirror.update({"3-gram.pruned.3e-7.arpa.gz": gzip.compress(b"\\data\\"), "an4.tar.gz": archive(AN4)})
    (tmp_path / "notes").write_bytes(b"mine")
    assert "Name a new folder" in segrec("download", "an4", "-o", tmp_path, status=1).stderr
    segrec("download", "librispeech-lm", "-o", tmp_path)
    assert tree(tmp_path) == {
        "notes": b"mine",
        "3-gram.pruned.3e-7.arpa.gz": mirror["3-gram.pruned.3e-7.arpa.gz"],
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "the download failed (Not Found)"),
        (b"<html>Sign in</html>", "did not send a whole gzip file"),
        (archive(AN4)[:-4], "did not send a whole gzip file"),
        (gzip.compress(b"words"), "is not a tar archive"),
        (archive({"other/file": b""}), "is not this corpus"),
        (archive(AN4 | {"an4-master/../outside": b""}), "leads out of the folder"),
    ],
    ids=["absent", "web page", "cut", "not tar", "other corpus", "outside"],
)
def test_a_bad_download_is_named_and_leaves_nothing(content, message, mirror, segrec, tmp_path):
    mirror["an4.tar.gz"] = content
    assert message in segrec("download", "an4", "-o", tmp_path / "an4", status=1).stderr
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(("ranges", "starts"), [(True, [0, 20, 50, 90]), (False, [0, 0, 0, 0])])
def test_a_dropped_connection_is_taken_up_again(ranges, starts, mirror, segrec, tmp_path):
    mirror["an4.tar.gz"], mirror.sent, mirror.ranges = archive(AN4), [20, -1, 30, 40], ranges
    segrec("download", "an4", "-o", tmp_path, "--digest", hashlib.sha256(mirror["an4.tar.gz"]).hexdigest())
    assert mirror.starts == starts and tree(tmp_path)["wav/x.wav"] == b"sound"


@pytest.mark.parametrize("changed", [False, True])
def test_a_later_run_resumes_unless_the_file_has_changed(changed, mirror, segrec, tmp_path):
    mirror["an4.tar.gz"], mirror.sent = archive(AN4), [50, 0, 0]
    assert "is kept" in segrec("download", "an4", "-o", tmp_path / "an4", status=1).stderr
    assert not any(tmp_path.iterdir())
    if changed:
        mirror["an4.tar.gz"] = archive(AN4 | {"an4-master/new": b""})
    segrec("download", "an4", "-o", tmp_path / "an4")
    assert mirror.starts[-1] == (0 if changed else 50) and (tmp_path / "an4/new").exists() == changed


def test_a_file_with_another_digest_is_refused_and_not_resumed(mirror, segrec, tmp_path):
    mirror["an4.tar.gz"] = archive(AN4)
    assert (
        "whose md5 digest is"
        in segrec("download", "an4", "-o", tmp_path, "--digest", "0" * 32, status=1).stderr
    )
    assert not any(tmp_path.iterdir())
    segrec("download", "an4", "-o", tmp_path)
    assert mirror.starts == [0, 0]
