"""Where segrec keeps what it can make again."""

import os
from pathlib import Path


def cache_folder(kind: str) -> Path:
    """The folder for one `kind` of thing. It may not exist yet, and it may not be writable."""
    shared = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(os.environ.get("SEGREC_CACHE") or Path(shared, "segrec"), kind)
