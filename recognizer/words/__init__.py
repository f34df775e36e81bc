"""Users' words in a model's terms: transcripts, and the words that its lexicon lacks."""
