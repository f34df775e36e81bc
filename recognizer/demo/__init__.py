"""A small corpus of synthetic speech, made on the spot, so that segrec can be tried with no download."""
