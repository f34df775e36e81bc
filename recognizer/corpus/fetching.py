"""Fetches one file over a connection that may drop."""

import errno
import hashlib
import http.client
import re
import time
import urllib.error
import urllib.request
from pathlib import Path

from recognizer.errors import InputError
from recognizer.progress import Reporter

REMEDY = "Try again, or give another address with --url or SEGREC_MIRROR."

_BLOCK = 1 << 20
_TIMEOUT_SECONDS = 60
_PAUSES = (0.25, 1.0, 2.0, 4.0)  # seconds before each further try that brings the file no nearer its end
_PASSING = (408, 425, 429, 500, 502, 503, 504)
_ALGORITHMS = {32: "md5", 40: "sha1", 64: "sha256", 128: "sha512"}  # by the length of a digest


def fetch(url: str, part: Path, reporter: Reporter) -> None:
    """Completes `part`, which an earlier call may have begun. After a failure, it holds what has come."""
    furthest, failures = _size(part), 0
    while True:
        try:
            return _fetch_rest(url, part, reporter)
        except (OSError, ValueError, http.client.HTTPException) as error:
            cause = getattr(error, "reason", None) or error
            failures, furthest = 0 if _size(part) > furthest else failures, max(furthest, _size(part))
            if failures == len(_PAUSES) or not _may_pass(error):
                kept = " What has come is kept for the next try." * bool(_size(part))
                raise InputError(f"{url}: the download failed ({cause}). {REMEDY}{kept}") from None
            reporter.warn(f"{url}: {cause}. Trying again from byte {_size(part):,}.")
            time.sleep(_PAUSES[failures])
            failures += 1


def forget(part: Path) -> None:
    for path in (part, _version_file(part)):
        path.unlink(missing_ok=True)


def parse_digest(text: str) -> tuple[str, str]:
    """The algorithm and the digits, of HEX or NAME:HEX."""
    digits = text.rpartition(":")[2].strip().lower()
    if len(digits) not in _ALGORITHMS or not re.fullmatch("[0-9a-f]+", digits):
        raise InputError(f'"{text}" is no digest. Give what sha256sum or md5sum prints.')
    return _ALGORITHMS[len(digits)], digits


def check_digest(part: Path, digest: str, url: str) -> None:
    algorithm, expected = parse_digest(digest)
    with part.open("rb") as stream:
        found = hashlib.file_digest(stream, lambda: hashlib.new(algorithm, usedforsecurity=False)).hexdigest()
    if found != expected:
        raise InputError(f"{url}: sent a file whose {algorithm} digest is {found}, not {expected}. {REMEDY}")


def _fetch_rest(url: str, part: Path, reporter: Reporter) -> None:
    have, version = _size(part), _version_file(part)
    headers = {"Range": f"bytes={have}-"} if have else {}
    if have and _size(version):
        headers["If-Range"] = version.read_text("latin-1")  # a server whose file has changed sends it whole
    try:
        response = urllib.request.urlopen(
            urllib.request.Request(url, None, headers), timeout=_TIMEOUT_SECONDS
        )
    except urllib.error.HTTPError as error:
        if error.code != 416 or not have:
            raise
        forget(part)
        return _fetch_rest(url, part, reporter)
    with response:
        resumed = response.status == 206
        if resumed and not response.headers.get("Content-Range", "").startswith(f"bytes {have}-"):
            forget(part)
            raise ConnectionError("the server sent another part than was asked for")
        tag = response.headers.get("ETag", "W/")
        version.write_text(response.headers.get("Last-Modified", "") if tag[:2] == "W/" else tag, "latin-1")
        length = int(response.headers.get("Content-Length") or 0)
        blocks = iter(lambda: response.read(_BLOCK), b"")
        with part.open("ab" if resumed else "wb") as stream:
            stream.writelines(reporter.track(blocks, "Megabytes", -(-length // _BLOCK)) if length else blocks)
        whole = re.search(r"/(\d+)$", response.headers.get("Content-Range", "")) if resumed else None
    if _size(part) < (int(whole[1]) if whole else have * resumed + length):
        raise ConnectionError("the connection was dropped")


def _may_pass(error: Exception) -> bool:
    if isinstance(error, urllib.error.HTTPError):
        return error.code in _PASSING
    cause = error.reason if isinstance(error, urllib.error.URLError) else error
    lasting = isinstance(cause, str | ValueError | FileNotFoundError | http.client.InvalidURL)
    return not lasting and getattr(cause, "errno", None) not in (errno.ENOSPC, errno.EDQUOT)


def _version_file(part: Path) -> Path:
    return part.with_suffix(".version")


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0
