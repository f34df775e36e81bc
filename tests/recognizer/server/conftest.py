"""Servers on this machine, in threads of the test's own process."""

import threading
from contextlib import ExitStack

import pytest

from recognizer import Recognizer, read_data
from recognizer.progress import Silent
from recognizer.server.running import Server
from recognizer.server.settings import ServerSettings


@pytest.fixture(scope="module")
def recognizer(system):
    return Recognizer.load(system.model, lm=system.lm, on_the_fly=True)


@pytest.fixture(scope="module")
def clips(spoken):
    return read_data(spoken.test)


@pytest.fixture
def serve(recognizer):
    with ExitStack() as stack:

        def start(own=recognizer, **settings):
            server = Server(ServerSettings(port=0, wyoming=0, **settings), Silent())
            thread = threading.Thread(target=server.run, args=[own], daemon=True)
            thread.start()
            stack.callback(thread.join, 60)
            stack.callback(server.stop)
            return server

        yield start
