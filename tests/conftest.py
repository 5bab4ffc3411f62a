import pytest

from blockstep.cli import main


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in an empty folder. Gives (exit status, standard output, standard error)."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        return (stopped.value.code, *capsys.readouterr())

    return run


@pytest.fixture(autouse=True, scope="session")
def _own_cache(tmp_path_factory):
    """Filters that are trained on first use stay out of the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BLOCKSTEP_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
