"""Sound to scores: landmarks and the segment graph (S), mixtures (A), and diphones (C)."""
