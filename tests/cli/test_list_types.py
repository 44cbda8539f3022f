import json


def test_parameters_are_listed_with_plain_types(cli):
    assert "recall: int | None = null" in cli("list").stdout
    found = json.loads(cli("list", "--json").stdout)
    entries = found["mechanisms"] + found["strategies"]
    types = {one["type"] for entry in entries for one in entry["parameters"]}
    assert {"float", "list of float", "int | None", "float | None"} <= types
    assert not [name for name in types if "Annotated" in name or "Field" in name]
