"""A folder of recordings, each with its transcript beside it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from recognizer.corpus.intervals import speakers_channels
from recognizer.corpus.utterance import Listed, Utterance, identifier
from recognizer.errors import InputError
from recognizer.files.audio import AudioError, AudioSource, channel_count
from recognizer.files.text import read_text
from recognizer.files.transcripts.reading import OTHER_SUFFIXES, SUFFIXES, read_transcript
from recognizer.files.transcripts.tiers import report_tiers
from recognizer.files.transcripts.types import Transcript
from recognizer.progress import Reporter

AUDIO_SUFFIXES = (".wav", ".flac", ".opus", ".ogg", ".oga", ".mp3", ".sph", ".aiff", ".aif", ".au")
# These give way to one of the above that has the same name, and is likely to be their sound.
_MEDIA_SUFFIXES = (
    *(".m4a", ".m4b", ".aac", ".wma", ".amr", ".awb", ".caf"),
    *(".w64", ".rf64", ".mka", ".mp2", ".ac3", ".spx"),
    *(".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".wmv", ".3gp", ".3gpp", ".ogv", ".mpg", ".flv"),
)
_TEXT_SUFFIXES = (".lab", ".txt")


def folder_utterances(
    source: Path, tiers: Sequence[str], reporter: Reporter, cut: bool = True
) -> list[Listed]:
    """Those of `paired_files`. Plain text stays as it is. Timed transcripts are `cut` into segments."""
    found: list[Listed] = []
    read = []
    for whole, path in paired_files(source, reporter):
        if path is None or path.suffix.lower() in _TEXT_SUFFIXES:
            text = " ".join(read_text(path).split()) if path else None
            found.append((replace(whole, text=text), str(path or whole.audio)))
            continue
        read.append(transcript := read_transcript(path, tiers=tiers))
        segments = _segments(whole, transcript) if cut else []
        found += [(each, str(path)) for each in segments or [replace(whole, text=transcript.spoken)]]
    report_tiers(read, source, reporter)
    return found


def _segments(whole: Utterance, transcript: Transcript) -> list[Utterance]:
    """There are none unless all the words have times. The IDs sort in order of time."""
    parts = defaultdict(list)
    for token in (token for token in transcript.tokens if token.spoken):
        if token.start is None or token.end is None:
            return []
        # Those who share a subtitle cannot be told apart by its times.
        parts[token.start, token.end, token.speaker if transcript.tiered else None].append(token)
    firsts = [tokens[0] for tokens in parts.values()]
    try:
        channels = speakers_channels(whole, firsts) if transcript.tiered else [None] * len(parts)
    except AudioError:  # it is named when it is read
        channels = [None] * len(parts)
    found: dict[str, Utterance] = {}
    for ((start, end, _), tokens), channel in zip(parts.items(), channels, strict=True):
        speaker = identifier(tokens[0].speaker or whole.speaker)
        key = whole.id if len(parts) == 1 else f"{whole.id}-{round(1000 * start):08d}"
        while key in found:
            key += f"-{speaker}"
        audio = replace(whole.audio, channel=channel, start=start, end=end)
        found[key] = Utterance(key, speaker, audio, " ".join(token.spoken for token in tokens))
    return list(found.values())


def paired_files(source: Path, reporter: Reporter) -> list[tuple[Utterance, Path | None]]:
    """The audio files under `source`, each with any transcript beside it, which is not read.

    The first subfolder names the speaker. IDs are the files' names, with their folders if names repeat.
    """
    files = list(_walk(source))
    audio = recordings_among(files, reporter)
    stems, texts = {path.with_suffix("") for path in audio}, dict[Path, Path]()
    for suffix in (*SUFFIXES, *OTHER_SUFFIXES)[::-1]:
        for path in (path for path in files if path.suffix.lower() == suffix):
            stem = path.with_suffix("")  # talk.en.srt and talk.wav.txt belong to talk.wav too
            stem = stem.with_suffix("") if stem not in stems and stem.with_suffix("") in stems else stem
            if stem in stems or suffix in _TEXT_SUFFIXES:
                texts[stem] = path if stem == path.with_suffix("") else texts.get(stem, path)
    names_repeat = len({identifier(path.stem) for path in audio}) < len(audio)
    found: dict[str, Utterance] = {}
    for path in audio:
        parts = path.relative_to(source).with_suffix("").parts
        key = identifier("-".join(parts) if names_repeat else parts[-1])
        if key in found:
            raise InputError(
                f'{path}: would share the ID "{key}" with {found[key].audio}. Rename or move one.'
            )
        found[key] = Utterance(key, identifier(parts[0]), AudioSource(path))
        if texts and path.with_suffix("") not in texts:
            reporter.warn(
                f"{path}: has no .txt or other transcript beside it, so it can be decoded but not trained on."
            )
    for stem in sorted(texts.keys() - stems):
        reporter.warn(f"{texts[stem]}: has no audio beside it in a known format, and is left out.")
    return [(each, texts.get(path.with_suffix(""))) for each, path in zip(found.values(), audio, strict=True)]


def recordings_among(files: list[Path], reporter: Reporter) -> list[Path]:
    """Those with the suffix of one, and those of any other name that open as one."""
    chosen = {path for path in files if path.suffix.lower() in AUDIO_SUFFIXES}
    taken = {path.with_suffix(""): path for path in chosen}
    for path in files:
        suffix = path.suffix.lower()
        if path in chosen or suffix in (*SUFFIXES, *OTHER_SUFFIXES):
            continue
        if suffix in (".raw", ".pcm") and not _opens(path):
            reporter.warn(f"{path}: has no header to give its rate, and is left out. Convert it to WAV.")
        elif suffix in _MEDIA_SUFFIXES or _opens(path):
            if (first := taken.setdefault(path.with_suffix(""), path)) == path:
                chosen.add(path)
            else:
                reporter.warn(f"{path}: is left out, since {first.name} has the same name.")
    return [path for path in files if path in chosen]


def has_recordings(folder: Path) -> bool:
    return any(path.suffix.lower() in (*AUDIO_SUFFIXES, *_MEDIA_SUFFIXES) for path in _walk(folder))


def _opens(path: Path) -> bool:
    try:
        return path.is_file() and channel_count(path) > 0
    except AudioError:
        return False


def _walk(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Every file that is not hidden, through linked folders too, unless they lead back up."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder. Check the path.")
    above += (folder.resolve(),)
    for path in sorted(folder.glob("[!.]*")):
        if not path.is_dir():
            yield path
        elif path.resolve() not in above:
            yield from _walk(path, above)
