"""Recognizes the commands of wav.scp that only convert one file, so that the file can be read instead."""

import re
from typing import NamedTuple

_FILE = r"""(?P<file>"[^"$`\\]+"|'[^']+'|(?!-\S)(?:[^\s"'$`\\|;&<>()*?]|\\.)+)"""
_RATE = r"(?P<{}>\d+(?:\.\d+)?k?)"


def _any(*options: str) -> str:
    return rf"(?:\s+(?:{'|'.join(options)})(?=\s|$))*"


_FLAC = _any("-[cdsf]+", "--(?:decode|stdout|silent|totally-silent)")
_SPH2PIPE = _any(r"-f\s*(?:wav|rif)", "-p", r"-c\s*(?P<channel>[12])")
_SOX_QUIET = r"-[DGRq]|-V\d?|--(?:no-dither|ignore-length|no-show-progress)"
_SOX_INPUT = _any(_SOX_QUIET, r"(?:-t\s*|--type[ =])\.?(?:wav|flac|mp3|sph|ogg|vorbis|opus|aiff?|au)")
_SOX_OUTPUT = _any(
    _SOX_QUIET,
    r"(?:-t\s*|--type[ =])\.?(?:wav|wavpcm|flac)",
    r"(?:-r\s*|--rate[ =])" + _RATE.format("rate"),
    r"(?P<mono>(?:-c\s*|--channels[ =])1)",
    r"(?:-b\s*|--bits[ =])(?:16|24|32)",
    r"(?:-e\s*|--encoding[ =])(?:signed(?:-integer)?|float(?:ing-point)?)",
    "-[sL2]",
)
_SOX_EFFECTS = _any(
    r"rate(?:\s+-[qlmhv])?\s+" + _RATE.format("rate_2"),
    r"remix\s+(?P<channel>[1-9]\d?)",
    r"(?P<mono_2>channels\s+1|remix\s+-)",
    "dither",
)
_FFMPEG_QUIET = (
    r"-(?:y|nostdin|nostats|hide_banner|vn|sn|dn|bitexact)|-(?:v|loglevel|threads|map_metadata)\s+[\w+-]+"
)
_FFMPEG_INPUT = _any(_FFMPEG_QUIET, r"-f\s+(?:wav|flac|mp3|ogg)")
_FFMPEG_OUTPUT = _any(
    _FFMPEG_QUIET,
    r"-f\s+(?:wav|flac)",
    r"-ar\s+" + _RATE.format("rate"),
    r"(?P<mono>-ac\s+1)",
    r"-(?:acodec|c:a|codec:a)\s+pcm_(?:s16|s24|s32|f32)le",
    r"-sample_fmt\s+s16",
    r"-(?:ab|b:a)\s+\d+k?",  # which PCM ignores
    r"-map_channel\s+0\.0\.(?P<channel_from_0>\d\d?)",
    r"""-af\s+["']pan=mono\|c0=c(?P<channel_from_0_2>\d\d?)["']""",
)
_STAGES = [
    rf"\s*(?:[\w./+-]*/)?{pattern}(?:\s+2>\s*/dev/null)?\s*(?:\||$)"
    for pattern in (
        rf"flac{_FLAC}\s+{_FILE}{_FLAC}",
        rf"sph2pipe{_SPH2PIPE}\s+{_FILE}",
        rf"sox{_SOX_INPUT}\s+{_FILE}{_SOX_OUTPUT}\s+-{_SOX_EFFECTS}",
        rf"""ffmpeg{_FFMPEG_INPUT}\s+-i\s+(?!["']?(?!pipe:)\w\w+:){_FILE}{_FFMPEG_OUTPUT}"""
        rf"\s+(?:-|pipe:1?|/dev/stdout){_any(_FFMPEG_QUIET)}(?:\s*<\s*/dev/null)?",
        rf"cat\s+{_FILE}",
    )
]
_STANDARD_INPUT = ("-", "pipe:", "pipe:0", "/dev/stdin")


class Conversion(NamedTuple):
    """`span` is where the command names its file. Channels count from 0. `mono` output has no others."""

    span: tuple[int, int]
    channel: int | None = None
    rate: int | None = None
    mono: bool = False


def conversion(command: str) -> Conversion | None:
    """What a command or a pipeline of them does, or None if it does anything more."""
    found, place = None, 0
    while place < len(command):
        match = next(filter(None, (re.compile(stage).match(command, place) for stage in _STAGES)), None)
        if match is None or (match["file"] in _STANDARD_INPUT) != (found is not None):
            return None
        found, place = found or Conversion(match.span("file")), match.end()
        given = {name.removesuffix("_2"): value for name, value in match.groupdict().items() if value}
        channel = int(given["channel"]) - 1 if "channel" in given else given.get("channel_from_0")
        if channel is not None and not found.mono:
            found = found._replace(channel=int(channel))
        if "rate" in given:
            rate = round(float(given["rate"].rstrip("k")) * (1000 if "k" in given["rate"] else 1))
            if found.rate and found.rate < rate:
                return None  # down and up again, to imitate a telephone
            found = found._replace(rate=rate)
        found = found._replace(mono=found.mono or "mono" in given or channel is not None)
    return found
