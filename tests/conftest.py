import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import settings

from recognizer.cli.main import segrec as segrec_group

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def corpora():
    folder = os.environ.get("SEGREC_CORPORA")
    if not folder or not Path(folder, "an4").is_dir():
        pytest.skip("real-speech test: SEGREC_CORPORA does not name a folder that holds an4/")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def segrec():
    """Runs the command line in this process, and checks its exit status. A traceback fails the test."""

    def run(*arguments, status=0, stdin=None):
        result = CliRunner().invoke(segrec_group, list(map(str, arguments)), stdin, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
