"""Recognition of recordings, streams and corpora."""
