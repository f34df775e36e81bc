"""From audio to normalized features, for a recording or a corpus."""
