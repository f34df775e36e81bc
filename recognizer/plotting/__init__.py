"""Pictures of a recording: its spectrogram, landmarks and segment graph, and the chosen phones and words."""

from recognizer.plotting.pictures import plot

__all__ = ["plot"]
