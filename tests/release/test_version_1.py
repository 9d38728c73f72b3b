"""A campaign written by release 0.1.0 opens whole, and stays whole."""

import json
import shutil
from pathlib import Path

import jsonschema
import pytest

from tests.release.library import CAMPAIGN, contents
from vqns_design import Campaign

FILE = json.loads(CAMPAIGN.read_text("utf-8"))
SCHEMA = json.loads(Path(__file__).with_name("version-1.schema.json").read_text("utf-8"))


@pytest.fixture
def campaign(tmp_path):
    return Campaign.open(shutil.copy(CAMPAIGN, tmp_path))


def used_fields(value, schema, record="Document"):
    """Each (record, field) that has a value other than its default or an empty one."""
    for option in schema.get("anyOf", ()):
        yield from used_fields(value, option, record)
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        yield from used_fields(value, SCHEMA["$defs"][name], name)
    if isinstance(value, list) and "items" in schema:
        for item in value:
            yield from used_fields(item, schema["items"], record)
    if isinstance(value, dict):
        for name, field in schema.get("properties", {}).items():
            if value[name] not in (field.get("default"), [], {}):
                yield record, name
                yield from used_fields(value[name], field, record)


def as_released(now, then):
    """`now` without what later releases have added."""
    if isinstance(then, dict):
        return {key: as_released(now[key], value) for key, value in then.items()}
    if isinstance(then, list):
        return [as_released(*pair) for pair in zip(now, then, strict=True)]
    return now


def assert_holds(campaign, *parts):
    now, then = contents(campaign), {part: FILE[part] for part in parts}
    assert as_released(now, then) == then


def test_the_frozen_campaign_uses_every_field_of_version_1():
    jsonschema.validate(FILE, SCHEMA)
    records = SCHEMA["$defs"] | {"Document": SCHEMA}
    fields = {(name, field) for name, record in records.items() for field in record["properties"]}
    assert fields - set(used_fields(FILE, SCHEMA)) == set()


def test_it_opens_whole_and_reading_leaves_the_file_alone(campaign):
    assert_holds(campaign, "settings", "measurements", "pending", "rounds")
    assert campaign.ids == [1, 2, 4, 5, 6, 7]
    assert campaign.path.read_bytes() == CAMPAIGN.read_bytes()


def test_it_is_whole_after_being_written_again(campaign):
    campaign.configure(goal=0.5)
    assert Campaign.open(campaign.path).settings.goal == 0.5
    campaign.configure(goal=FILE["settings"]["goal"])
    assert_holds(Campaign.open(campaign.path), "settings", "measurements", "pending", "rounds")
    # No public member shows these, so they are looked for in the file, wherever it keeps them.
    text, trials = campaign.path.read_text("utf-8"), FILE["tuning"]["trials"]
    numbers = [
        number for trial in trials for number in (trial["score"], *trial["changes"].values())
    ]
    assert [
        value for value in (FILE["created"], *numbers) if value and str(value) not in text
    ] == []


@pytest.mark.parametrize("changes", [{}, {"seed": 4}], ids=["as stored", "refitted"])
def test_it_can_be_fitted_and_advised_on(campaign, changes):
    estimate = campaign.fit(**changes)
    assert estimate.peaks[0].center == pytest.approx(14e6, rel=0.03)  # the simulated line
    assert campaign.ids_of(estimate) == campaign.ids
    best = campaign.suggest(10)[0]
    assert len(best.times) == 10 and best.n_pulses <= 16 and best.times.max() <= 2e-5
    assert_holds(Campaign.open(campaign.path), "measurements")
    assert as_released(contents(campaign)["rounds"][0], FILE["rounds"][0]) == FILE["rounds"][0]
