"""Sound to scores: landmarks and the segment graph (S), mixtures (A), and diphones (C)."""

# A package of segrec. `_segrec_start` looks for this line.
