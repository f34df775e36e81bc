"""Sound within a page. A button plays from `data-start` to `data-end` of the `data-audio` around it."""

import base64
import io

import numpy as np
import soundfile

RATE = 16000
STYLE = ".playing { outline: 2px solid var(--ink); }\n"

SCRIPT = """
const MARGIN = 0.03, decoded = new Map();
let context, playing;

function sound(holder) {
  if (!decoded.has(holder)) {
    const bytes = Uint8Array.from(atob(holder.dataset.audio), letter => letter.charCodeAt(0));
    decoded.set(holder, context.decodeAudioData(bytes.buffer));
  }
  return decoded.get(holder);
}

document.addEventListener("click", async ({target}) => {
  const button = target.closest("[data-audio] button");
  if (!button || button.disabled) return;
  context ??= new AudioContext();
  const buffer = await sound(button.closest("[data-audio]"));
  const start = Math.max(0, button.dataset.start - MARGIN);
  playing?.stop();
  const source = playing = new AudioBufferSourceNode(context, {buffer});
  for (const other of document.querySelectorAll(".playing")) other.classList.remove("playing");
  button.classList.add("playing");
  source.onended = () => source == playing && button.classList.remove("playing");
  source.connect(context.destination);
  source.start(0, start, +button.dataset.end + MARGIN - start);
});
"""


def encoded(samples: np.ndarray) -> str:
    """Every browser decodes FLAC, and with no delay that would shift the words."""
    stream = io.BytesIO()
    soundfile.write(stream, samples / max(1.0, np.abs(samples).max(initial=0)), RATE, format="FLAC")
    return base64.b64encode(stream.getvalue()).decode()
