import pytest

from gospal.experiments.inputs import read_network


@pytest.fixture
def save(tmp_path):
    """Write text or bytes exactly as given, and return the path."""

    def write(content, name="input.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def read(save):
    return lambda content, name="input.csv", **options: read_network(save(content, name), **options)


@pytest.fixture
def conflicts():
    """A reading's conflicts as sorted text, such as "A-B B-C"."""

    def spell(reading):
        names = reading.network.stations
        pairs = (sorted((names[u], names[v])) for u, v in reading.network.graph.edges)
        return " ".join(sorted(map("-".join, pairs)))

    return spell
