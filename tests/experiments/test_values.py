"""Value processes, alone and in scenarios."""

import numpy as np
import pandas as pd
import pytest

from gospal.agents import Recorded
from gospal.agents.values import dealer
from gospal.mechanisms import InputError


def dealt(process, stations, frames=1, owners=None, seed=0):
    deal = dealer(process, stations, owners or stations, np.random.default_rng(seed))
    return np.array([deal(frame) for frame in range(frames)])


@pytest.mark.parametrize(
    ("table", "stations"),
    [
        (pd.DataFrame({"B": [2], "A": [1]}), "AB"),
        ({"B": [2], "A": [1]}, "AB"),
        ([pd.Series({"B": 2, "A": 1})], "AB"),
        (pd.DataFrame({"8": [2], "7": [1]}), [7, 8]),
        (pd.DataFrame([[2, 1]]), [1, 0]),
        (pd.DataFrame([[1, 2]]), "BA"),
        ([[1, 2]], "BA"),
    ],
)
def test_recorded_values_go_by_name_where_they_have_one(table, stations):
    assert dealt(Recorded(table), stations).tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("columns", "message"),
    [("A", "lack station 'B'"), ("ABC", "'C', which is no station"), ("ABA", "'A' twice")],
)
def test_recorded_values_must_name_each_station_once(columns, message):
    with pytest.raises(InputError, match=message):
        dealt(Recorded(pd.DataFrame([[1] * len(columns)], columns=list(columns))), "AB")
