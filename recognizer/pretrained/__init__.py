"""Fetches, converts and runs pretrained models: encoders for the scorer, and Whisper's decoder."""
