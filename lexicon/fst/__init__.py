"""Weighted finite-state transducers (FSTs) as flat arrays: the one kind that segrec builds and searches."""
