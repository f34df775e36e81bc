import numpy as np
import pytest
import soundfile


@pytest.fixture
def make(tmp_path):
    """Writes files under tmp_path: a string as text, and a number as that many seconds of noise."""

    def write(files):
        for name, content in files.items():
            path = tmp_path / name
            path.parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, str):
                path.write_text(content, encoding="utf-8")
            else:
                soundfile.write(
                    path, np.random.default_rng(0).uniform(-0.1, 0.1, int(16000 * content)), 16000
                )
        return tmp_path

    return write
