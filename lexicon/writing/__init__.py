"""The written form of recognized words: letter case, punctuation and digits."""
