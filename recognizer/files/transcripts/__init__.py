"""Transcripts as people have them: one type, and a reader for each format."""
