"""Runs faster-whisper in int8, greedily, on one thread: whisper_decode.py MODEL MODE OUT AUDIO...

MODE is plain, filtered (by its voice activity filter) or batched, which has that filter too.
With no more than MODEL, it makes that folder from the model of its name, such as openai/whisper-tiny.
"""

import os
import subprocess
import sys
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"


def main() -> None:
    folder, *rest = sys.argv[1:]
    if not rest:
        converter = [sys.executable, "-m", "ctranslate2.converters.transformers"]
        flags = ["--quantization", "int8", "--copy_files", "tokenizer.json", "preprocessor_config.json"]
        subprocess.run(
            [*converter, "--model", f"openai/{Path(folder).name}", "--output_dir", folder, *flags], check=True
        )
        return
    sys.modules |= dict.fromkeys(("torch", "transformers"))  # which it would import, and does not need
    from faster_whisper import BatchedInferencePipeline, WhisperModel

    mode, output, *files = rest
    model = WhisperModel(folder, "cpu", compute_type="int8", cpu_threads=1)
    model = BatchedInferencePipeline(model) if mode == "batched" else model
    with open(output, "w", encoding="utf-8") as stream:
        for path in files:
            options = {"language": "en", "beam_size": 1, "temperature": 0, "vad_filter": mode != "plain"}
            print(*(segment.text.strip() for segment in model.transcribe(path, **options)[0]), file=stream)


if __name__ == "__main__":
    main()
