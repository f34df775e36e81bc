"""What the tests of crashes and of clusters share."""

import resource
from contextlib import contextmanager

from recognizer import Reporter, TrainingSettings
from recognizer.storage.digests import digest
from recognizer.training import boundaries, preparation, train

SETTINGS = TrainingSettings(speeds=(), mmi=True, models=60, gaussians=150, dimensions=20)


def shrink(patch=setattr):
    """Makes several shards of a few utterances, and a schedule with every kind of pass but few of each."""
    patch(preparation, "_SHARD_WORDS", 80)
    patch(boundaries, "_FLAT_START_GAUSSIANS", (1, 1, 2))
    patch(train, "_TREES", (0.5, 1.0))


class Stop(BaseException):
    """Stands for the end of the process."""


class Watcher(Reporter):
    """Lists passes as [label, finished], and raises `Stop` after the first task of those that `stops` picks.

    `stops` is told the label, and how many passes have finished.
    """

    def __init__(self, stops=lambda label, finished: False, passes=None):
        self.stops, self.passes, self.warnings = stops, [] if passes is None else passes, []

    def warn(self, message):
        self.warnings.append(message)

    def track(self, items, label, total):
        if label == "Hashing audio":  # which every run begins with
            yield from items
            return
        stop = self.stops(label, sum(finished for _, finished in self.passes))
        self.passes.append([label, False])
        for item in items:
            if stop:
                raise Stop
            yield item
        self.passes[-1][1] = True


def same_model(one, other):
    return digest(one) == digest(other)


def files(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@contextmanager
def file_size_limit(size):
    """Writes past `size` fail, as on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
