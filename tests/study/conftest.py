import contextlib

import pytest

from egt.report.server import Viewer


@pytest.fixture
def serve():
    """Serve a strategy on a free port until the test ends, and give the URL."""
    with contextlib.ExitStack() as stack:

        def start(strategy):
            viewer = Viewer(strategy, 0)
            stack.callback(viewer.stop)
            return viewer.url

        yield start
