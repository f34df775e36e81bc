"""The transcript that each reader makes, that alignment times, and that the subtitles' writers take."""

from dataclasses import dataclass, field, replace
from itertools import groupby

Interval = tuple[float, float, str]


@dataclass(frozen=True)
class Token:
    """What stands between two spaces. A remark such as [door slams] is one token, and nothing is `spoken`.

    Before alignment, `start` and `end` are the rough times of its cue or interval, in seconds, if any.
    """

    written: str
    spoken: str
    speaker: str | None = None
    channel: int | None = None  # counted from 0
    start: float | None = None
    end: float | None = None
    cue: int | None = None  # its place in the transcript's `cues`
    line: int | None = field(
        default=None, compare=False, repr=False, kw_only=True
    )  # the same among its lines


@dataclass(frozen=True)
class Cue:
    """A subtitle as its file has it. `before` holds the lines since the last, such as notes and its ID."""

    start: float
    end: float
    text: str
    settings: str = ""
    before: tuple[str, ...] = ()


@dataclass(frozen=True)
class Tier:
    """A tier of a TextGrid or an ELAN file. Each of its `points` ends where it starts."""

    name: str
    intervals: tuple[Interval, ...]
    points: bool = False
    participant: str | None = None
    parent: str | None = None
    labels: bool = False  # whether its texts come from a controlled vocabulary
    read: bool = False  # whether it was taken for speech


@dataclass(frozen=True)
class Transcript:
    """`format` is text, srt, vtt, textgrid, eaf, json, docx, or the name of other timed text, such as ttml.

    `after` holds the lines after the last cue.
    With `keep_tiers`, an output that has tiers repeats all of `tiers`. `document` is an ELAN file's text.
    """

    tokens: tuple[Token, ...]
    format: str = "text"
    cues: tuple[Cue, ...] = ()
    after: tuple[str, ...] = ()
    tiers: tuple[Tier, ...] = field(default=(), repr=False, kw_only=True)
    keep_tiers: bool = field(default=False, kw_only=True)
    document: str = field(default="", repr=False, kw_only=True)

    @property
    def tiered(self) -> bool:
        """Whether its times are exact enough to cut the recording by."""
        return self.format in ("textgrid", "eaf")

    @property
    def spoken(self) -> str:
        """The words alone, on one line."""
        return " ".join(token.spoken for token in self.tokens if token.spoken)

    def intervals(self) -> list["Transcript"]:
        """Each run of tokens that share their speaker and times."""
        runs = groupby(self.tokens, lambda token: (token.speaker, token.start, token.end))
        return [replace(self, tokens=tuple(run)) for _, run in runs]
