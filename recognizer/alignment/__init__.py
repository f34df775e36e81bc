"""The stages of forced alignment. `recognizer.aligner` is the way in."""
