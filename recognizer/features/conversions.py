"""Keeps encoders on disk as ONNX Runtime runs them, so that each is fetched and converted once."""

import contextlib
import fcntl
import tempfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from acoustic.pretrained.architecture import HOP
from acoustic.pretrained.graph import WEIGHTS_FILE, Precision
from acoustic.pretrained.runtime import VERSION, Runtime, convert
from acoustic.pretrained.sessions import probe_graph, saturates, start_session
from recognizer.errors import InputError
from recognizer.features.checkpoints import Checkpoint
from recognizer.files.atomic import atomic_folder
from recognizer.files.cache import cache_folder

_GRAPH, _CHECKSUM = "encoder.onnx", "checksum"
_PROBE = "probe.onnx"  # kept to spare the import of onnx. Its answer is not kept: machines share caches


def cached_runtime(
    digest: str, layers: tuple[int, ...], precision: Precision, fetch: Callable[[], Checkpoint]
) -> Runtime:
    """The stored conversion, or else that of what `fetch` returns, which is then stored if it can be."""
    key = f"{digest[:32]}-{'.'.join(map(str, layers))}-{precision}-v{VERSION}"
    path = cache_folder("encoders") / key
    if runtime := _stored(path):
        return runtime
    with _in_turn(path):
        return _stored(path) or _made(fetch(), layers, precision, path)


@contextlib.contextmanager
def _in_turn(path: Path) -> Iterator[None]:
    """Lets one process convert while the others wait, so that none replaces files that another has mapped.

    Where locks fail, each writes the same bytes, and any one's folder may stay.
    """
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            fcntl.flock(stack.enter_context(open(path.with_name(f".{path.name}.lock"), "ab")), fcntl.LOCK_EX)
        yield


def _made(checkpoint: Checkpoint, layers: tuple[int, ...], precision: Precision, path: Path) -> Runtime:
    runtime = None
    # If the fault is the checkpoint's and not the cache's, it comes up again below.
    with contextlib.suppress(InputError, OSError), atomic_folder(path) as draft:
        runtime = _converted(checkpoint, layers, precision, draft)
    if runtime:
        return runtime
    try:
        with tempfile.TemporaryDirectory(prefix="segrec-", ignore_cleanup_errors=True) as spare:
            return _converted(checkpoint, layers, precision, Path(spare))
    except OSError as error:
        raise InputError(
            f"{path.parent}: the converted encoder cannot be written here, nor in a temporary folder: "
            f"{error.strerror}. Set SEGREC_CACHE to a folder with room."
        ) from None


def _stored(folder: Path) -> Runtime | None:
    with contextlib.suppress(Exception):  # whatever is wrong with it, it is made again
        if (folder / _CHECKSUM).read_bytes() == _checksum(folder):
            return _open(folder)
    return None


def _open(folder: Path) -> Runtime:
    """Runs a little silence too, since arrays of the wrong shapes may show only then."""
    runtime = Runtime(start_session(str(folder / _GRAPH), unsigned=saturates((folder / _PROBE).read_bytes())))
    runtime.run(np.zeros(HOP, np.float32))
    return runtime


def _converted(
    checkpoint: Checkpoint, layers: tuple[int, ...], precision: Precision, folder: Path
) -> Runtime:
    """Fills `folder` and opens it. The runtime outlives the files' names."""
    if max(layers) > checkpoint.architecture.depth:
        raise InputError(f"{checkpoint.source}: has no layer {max(layers)}. Train the network again.")
    try:
        with open(folder / WEIGHTS_FILE, "wb") as store:
            graph = convert(checkpoint.architecture, checkpoint, layers, precision, store)
        (folder / _GRAPH).write_bytes(graph)
        (folder / _PROBE).write_bytes(probe_graph())
        (folder / _CHECKSUM).write_bytes(_checksum(folder))
        return _open(folder)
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
    for name in (_GRAPH, _PROBE, WEIGHTS_FILE):
        with open(folder / name, "rb") as stream:
            while block := stream.read(1 << 20):
                total = zlib.crc32(block, total)
    return b"%08x\n" % total
