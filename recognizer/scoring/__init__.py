"""Word error rates: alignments of hypotheses with references, their totals, and their uncertainty."""
