from importlib.metadata import PackageNotFoundError


def test_without_the_extra_it_says_what_to_install(cli, monkeypatch):
    def missing(name):
        raise PackageNotFoundError(name)

    monkeypatch.setattr("gospal.experiments.view.server.distribution", missing)
    done = cli("view", "--no-open")
    assert done.returncode == 2
    assert 'pip install ".[view]"' in done.stderr
