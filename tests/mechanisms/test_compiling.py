"""The cache of compiled code, on a package of two kernels of which one calls the other."""

import importlib
import sys
from types import SimpleNamespace

import pytest
from numba.core import caching

from gospal.mechanisms.support import compiling

HEAD = "from gospal.mechanisms.support.compiling import compiled\n"


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Import the kernels afresh and call them. Gives the result, and whether it was cached."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(caching.config, "CACHE_DIR", "")
    compiling._warn_uncached.cache_clear()
    (tmp_path / "callee.py").write_text(HEAD + "@compiled\ndef step(): return 1")
    (tmp_path / "caller.py").write_text(
        HEAD + "from callee import step\n@compiled\ndef twice(): return 2 * step()"
    )

    def call():
        kernel = importlib.import_module("caller").twice
        result = kernel(), bool(kernel.stats.cache_hits)
        del sys.modules["caller"], sys.modules["callee"]
        return result

    return call


def test_the_cache_notices_a_change_in_a_called_kernel(start, tmp_path):
    assert [start(), start()] == [(2, False), (2, True)]
    (tmp_path / "callee.py").write_text(HEAD + "@compiled\ndef step(): return 21")
    assert [start(), start()] == [(42, False), (42, True)]


def test_the_cache_notices_a_change_in_an_imported_constant(start, tmp_path, monkeypatch):
    (tmp_path / "callee.py").write_text(
        HEAD + "from limit import MOST\n@compiled\ndef step(): return MOST"
    )
    for most in (3, 4):
        monkeypatch.setitem(sys.modules, "limit", SimpleNamespace(MOST=most))
        assert [start(), start()] == [(2 * most, False), (2 * most, True)]


@pytest.mark.parametrize(
    "damage", [lambda _: b"", lambda old: old[:200], lambda old: old[:900] + b"?" * 50 + old[950:]]
)
def test_a_damaged_file_is_replaced(start, tmp_path, damage):
    start()
    for file in tmp_path.rglob("*.nbc"):
        file.write_bytes(damage(file.read_bytes()))
    assert [start(), start()] == [(2, False), (2, True)]


def test_with_nowhere_to_write_it_warns_once(start, tmp_path, monkeypatch):
    # A file in a folder's place stops root too.
    (tmp_path / "__pycache__").touch()
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "__pycache__"))
    with pytest.warns(RuntimeWarning, match="NUMBA_CACHE_DIR") as caught:
        assert [start(), start()] == [(2, False), (2, False)]
    assert len(caught) == 1
