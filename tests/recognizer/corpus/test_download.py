import gzip
import io
import os
import tarfile
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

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


@pytest.fixture(autouse=True)
def mirror(monkeypatch):
    """The files, by name, of a local server that SEGREC_MIRROR points to."""
    files = {}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            content = files.get(self.path[1:])
            self.send_response(404 if content is None else 200)
            self.send_header("Content-Length", str(len(content or b"")))
            self.end_headers()
            self.wfile.write(content or b"")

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
