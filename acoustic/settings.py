"""The settings that turn sound into observations. A model stores its own."""

from dataclasses import dataclass, replace

__all__ = ["FrontEnd"]

Seconds = float


@dataclass(frozen=True)
class FrontEnd:
    """How MFCCs, landmarks, the segment graph and their observation vectors are made."""

    sample_rate: int = 16000
    frame_step: Seconds = 0.005
    frame_length: Seconds = 0.02
    mel_bands: int = 32
    cepstra: int = 14

    landmark_rate: float = 25.0  # peaks of spectral change kept in a second
    max_gap: Seconds = 0.03  # more landmarks fill any longer gap between peaks

    max_segment: Seconds = 0.4
    major_rate: float = 8.0  # the strongest peaks in a second are major landmarks
    connectivity: int = 4  # the number of major landmarks that a segment may cross

    window_edges: tuple[Seconds, ...] = (0.005, 0.015, 0.035, 0.075)  # on each side of a landmark

    highest_hz: float | None = None  # of the mel bands, if they stop short of what the rate allows
    narrowband: "FrontEnd | None" = None  # takes over for audio that lacks the upper bands
    usual_mean: tuple[float, ...] = ()  # the global cepstral mean: the prior for CMN of a short clip

    def __post_init__(self) -> None:
        sizes = (self.sample_rate, self.frame_step, self.cepstra, self.landmark_rate, self.max_segment)
        if min(sizes) <= 0 or self.connectivity < 0 or self.max_gap < self.frame_step:
            raise ValueError("front-end sizes must be positive, and max_gap at least one frame_step")
        if abs(self.frame_step * self.sample_rate - round(self.frame_step * self.sample_rate)) > 1e-6:
            raise ValueError("frame_step must be a whole number of samples, or times would drift")
        if len(self.usual_mean) not in (0, self.cepstra):
            raise ValueError("usual_mean must have one value for each of the cepstra, or none")
        if self.highest_hz is not None and not 1000 <= self.highest_hz <= self.sample_rate / 2:
            raise ValueError("highest_hz must be from 1000 to half the sample rate")
        if isinstance(self.narrowband, dict):  # as it is stored
            object.__setattr__(self, "narrowband", FrontEnd(**self.narrowband))
        if self.narrowband and not self._can_yield_to(self.narrowband):
            raise ValueError("a narrowband front end needs highest_hz, and the same rate and frame step")
        object.__setattr__(self, "window_edges", tuple(self.window_edges))
        object.__setattr__(self, "usual_mean", tuple(self.usual_mean))

    @property
    def boundary_size(self) -> int:
        """The length of a landmark's raw vector."""
        return 2 * len(self.window_edges) * self.cepstra

    @property
    def segment_size(self) -> int:
        """The length of a segment's raw vector: five windows and the duration."""
        return 5 * self.cepstra + 1

    def frames(self, duration: Seconds) -> int:
        """The number of frames nearest to `duration`."""
        return round(duration / self.frame_step)

    def narrowed(self) -> "FrontEnd":
        """These settings for the band that sampling at 8 kHz leaves, whatever the audio's rate."""
        return replace(self, highest_hz=3800.0, mel_bands=24, usual_mean=(), narrowband=None)

    def _can_yield_to(self, other: "FrontEnd") -> bool:
        alike = (other.sample_rate, other.frame_step) == (self.sample_rate, self.frame_step)
        return alike and other.highest_hz is not None and self.highest_hz is None
