"""Runs `parallel_map` on a Dask cluster."""

from recognizer.cluster.client import cluster

__all__ = ["cluster"]
