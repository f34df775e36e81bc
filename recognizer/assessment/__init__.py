"""Scores a learner's reading of a known text."""
