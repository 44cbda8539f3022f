import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))


def allows(name, version, system, machine):
    platform = {"sys_platform": system, "platform_machine": machine}
    return all(
        version in one.specifier
        for one in map(Requirement, PROJECT["project"]["dependencies"])
        if one.name == name and (not one.marker or one.marker.evaluate(platform))
    )


@pytest.mark.parametrize(
    ("name", "last", "later"), [("numba", "0.62.1", "0.63"), ("numpy", "2.3.5", "2.4")]
)
def test_only_intel_macs_are_held_to_the_last_numba_with_wheels_for_them(name, last, later):
    assert allows(name, last, "darwin", "x86_64")
    assert not allows(name, later, "darwin", "x86_64")
    assert allows(name, later, "darwin", "arm64")
    assert allows(name, later, "linux", "x86_64")
