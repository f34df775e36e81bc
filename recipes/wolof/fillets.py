"""Usage: fillets.py GAME_DATA OUTPUT

Writes a data folder of the Czech dialogues of the game Fish Fillets NG. A character's font names the speaker.
"""

import re
import sys
from pathlib import Path

from recognizer import Utterance
from recognizer.corpus.data import write_data
from recognizer.files.audio import AudioSource

LINE = re.compile(r'dialogId\("([^"]+)", *"(\w+)",.*\n\s*dialogStr\("([^"\\]+)"\)')


def main(game: Path, output: Path) -> None:
    found = {}
    for script in sorted(game.glob("script/*/*dialogs_cs.lua")):
        for name, font, text in LINE.findall(script.read_text("utf-8")):
            if (audio := game / "sound" / script.parent.name / "cs" / f"{name}.ogg").is_file():
                key = f"{script.parent.name}-{name}"
                found[key] = Utterance(key, font, AudioSource(audio), text)
    if not found:
        raise SystemExit(f"{game}: has no Czech dialogues. Install fillets-ng-data and fillets-ng-data-cs.")
    write_data(found.values(), output)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
