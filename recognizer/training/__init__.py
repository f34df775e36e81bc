"""Training, from a flat start to tuned weights."""
