"""Speech corpora: Kaldi data folders, their transcripts, and how they are fetched, made and checked."""
