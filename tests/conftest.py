import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import egt
from egt.cli.main import run

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EGT_CACHE", str(tmp_path_factory.mktemp("cache")))
        for name in ("XDG_DATA_HOME", "XDG_STATE_HOME"):
            patch.setenv(name, str(tmp_path_factory.mktemp("home")))
        yield


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_works():
    """A shell starts a background job with Ctrl-C ignored, and its children inherit that."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture(scope="session")
def data():
    return Path(__file__).parent / "data"


@pytest.fixture(scope="session")
def kuhn():
    return egt.solve(egt.load_game("kuhn"), 1e-6)


@pytest.fixture(scope="session")
def leduc():
    return egt.solve(egt.load_game("leduc"), 1e-4)


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write a file in an empty working directory, and return its name."""
    monkeypatch.chdir(tmp_path)

    def write_file(name, content):
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return name

    return write_file


@pytest.fixture
def cli(capsys, write):
    """Run a command in that directory, check its exit status, and return what it printed."""

    def run_command(*arguments, status=0):
        capsys.readouterr()
        code = run([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        assert code == status, printed.err
        return printed

    return run_command
