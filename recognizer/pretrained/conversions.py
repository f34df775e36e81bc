"""Keeps pretrained models on disk as ONNX Runtime runs them, so that each is fetched and converted once."""

import contextlib
import tempfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from acoustic.pretrained.sessions import probe_graph, saturates, start_session
from recognizer.errors import InputError
from recognizer.files.atomic import atomic_folder
from recognizer.files.cache import cache_folder
from recognizer.pretrained.checkpoints import Checkpoint

T = TypeVar("T")
Convert = Callable[[Checkpoint, Path], None]  # fills a folder

_CHECKSUM = "checksum"
_PROBE = "probe.onnx"  # kept to spare the import of onnx. Its answer is not kept: machines share caches


def cached_conversion(
    key: str, fetch: Callable[[], Checkpoint], convert: Convert, open_folder: Callable[[Path], T]
) -> T:
    """The stored conversion, or else that of what `fetch` returns, which is then stored if it can be."""
    path = cache_folder("encoders") / key
    if opened := _stored(path, open_folder):
        return opened
    checkpoint = fetch()  # before its turn, so that all processes learn at once of a hub that is down
    with _in_turn(path):
        return _stored(path, open_folder) or _made(
            partial(_converted, checkpoint, convert, open_folder), path
        )


def open_session(graph: Path) -> Any:
    """For a graph in a conversion's folder."""
    return start_session(str(graph), unsigned=saturates(graph.with_name(_PROBE).read_bytes()))


@contextlib.contextmanager
def _in_turn(path: Path) -> Iterator[None]:
    """Lets one process convert while the others wait, so that none replaces files that another has mapped.

    Where locks fail, each writes the same bytes, and any one's folder may stay.
    """
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, ImportError):
            import fcntl  # which Windows lacks

            path.parent.mkdir(parents=True, exist_ok=True)
            fcntl.flock(stack.enter_context(open(path.with_name(f".{path.name}.lock"), "ab")), fcntl.LOCK_EX)
        yield


def _made(make: Callable[[Path], T], path: Path) -> T:
    opened = None
    # If the fault is the checkpoint's and not the cache's, it comes up again below.
    with contextlib.suppress(InputError, OSError), atomic_folder(path) as draft:
        opened = make(draft)
    if opened:
        return opened
    try:
        with tempfile.TemporaryDirectory(prefix="segrec-", ignore_cleanup_errors=True) as spare:
            return make(Path(spare))
    except OSError as error:
        raise InputError(
            f"{path.parent}: the converted encoder cannot be written here, nor in a temporary folder: "
            f"{error.strerror}. Set SEGREC_CACHE to a folder with room."
        ) from None


def _stored(folder: Path, open_folder: Callable[[Path], T]) -> T | None:
    with contextlib.suppress(Exception):  # whatever is wrong with it, it is made again
        if (folder / _CHECKSUM).read_bytes() == _checksum(folder):
            return open_folder(folder)
    return None


def _converted(checkpoint: Checkpoint, convert: Convert, open_folder: Callable[[Path], T], folder: Path) -> T:
    """Fills `folder` and opens it. What is opened outlives the files' names."""
    try:
        convert(checkpoint, folder)
        (folder / _PROBE).write_bytes(probe_graph())
        (folder / _CHECKSUM).write_bytes(_checksum(folder))
        return open_folder(folder)
    except (InputError, OSError, ImportError, MemoryError):
        raise
    except Exception as error:  # ONNX Runtime's have no common base
        fault = f"{error} is missing" if isinstance(error, KeyError) else " ".join(str(error).split())
        raise InputError(
            f"{checkpoint.source}: the weights do not fit config.json ({fault}). Take both from one model."
        ) from None


def _checksum(folder: Path) -> bytes:
    """A damaged weight would still load. A CRC finds it in a few milliseconds."""
    total = 0
    for file in sorted(file for file in folder.iterdir() if file.name != _CHECKSUM):
        with open(file, "rb") as stream:
            while block := stream.read(1 << 20):
                total = zlib.crc32(block, total)
    return b"%08x\n" % total
