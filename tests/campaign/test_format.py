"""The file's schema, its older versions, and the stored fit."""

import json
import shutil
from dataclasses import fields
from pathlib import Path

import jsonschema
import numpy as np
import pytest

from tests.campaign.schema import PUBLISHED, current_schema
from tests.synthetic import BAND, BATH, OMEGA, curves
from vqns_design import Campaign, CampaignError, FitSettings, Limits, Peak
from vqns_design.analysis.findings import CurveFit, Finding
from vqns_design.analysis.tuning import Trial
from vqns_design.campaign.settings import Settings
from vqns_design.campaign.store import records
from vqns_design.inference.ensemble import Ensemble

HERE = Path(__file__).parent


def load(path):
    return json.loads(Path(path).read_text("utf-8"))


def edit(path, change):
    plain = load(path)
    change(plain)
    Path(path).write_text(json.dumps(plain), "utf-8")


def holds(new, old):
    """Whether everything in `old` is in `new`, in the same place."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


@pytest.fixture
def old(tmp_path):
    return Path(shutil.copy(HERE / "version-1.json", tmp_path))


@pytest.fixture
def campaign(tmp_path):
    made = Campaign.create(tmp_path / "c.json", band=BAND, max_pulses=4, runs=8)
    made.add_all(curves(BATH, (0, 1), points=15))
    return made


def test_the_published_schema_is_the_records_own():
    assert load(PUBLISHED) == current_schema(), "run python -m tests.campaign.schema"


def test_each_file_fits_the_schema_of_its_version_and_no_other(campaign):
    schemas = {1: load(HERE / "version-1.schema.json"), records.VERSION: load(PUBLISHED)}
    campaign.plan()
    shipped = HERE.parents[1].glob("campaigns/*.json")
    for plain in map(load, (campaign.path, HERE / "version-1.json", *shipped)):
        fitting = [
            version
            for version, schema in schemas.items()
            if jsonschema.Draft202012Validator(schema).is_valid(plain)
        ]
        assert fitting == [plain["version"]]


def test_the_records_hold_every_field_of_the_runtime_classes():
    assert records.SettingsRecord().model_dump() == Settings().model_dump()
    assert (Settings().limits, Settings().fit) == (Limits(), FitSettings())
    for record, runtime in (
        (records.PeakRecord, Peak),
        (records.FindingRecord, Finding),
        (records.CurveFitRecord, CurveFit),
        (records.TrialRecord, Trial),
    ):
        assert set(record.model_fields) == {field.name for field in fields(runtime)}


def test_reading_version_1_gives_its_content_and_does_not_rewrite_it(old):
    before, stored, campaign = old.read_bytes(), load(old), Campaign.open(old)
    assert [entry.model_dump() for entry in campaign.entries] == stored["measurements"]
    assert holds([past.model_dump(mode="json") for past in campaign.rounds], stored["rounds"])
    newer = {"limits": {"block_gap", "probes", "rabi", "stated"}}
    assert campaign.settings.model_dump(mode="json", exclude=newer) == stored["settings"]
    assert [step.times.tolist() for step in campaign.pending] == [
        step["times"] for step in stored["pending"]
    ]
    assert {type(peak) for past in campaign.rounds for peak in past.peaks} == {Peak}
    assert not any(added.is_new for added in campaign.add_all(campaign.measurements))
    campaign.configure(goal=0.1)
    assert old.read_bytes() == before


def test_the_first_change_migrates_version_1_and_loses_nothing(old):
    stored, campaign = load(old), Campaign.open(old)
    campaign.configure(goal=0.2)
    campaign.configure(goal=0.1)
    new = load(old)
    jsonschema.validate(new, load(PUBLISHED))
    assert (stored.pop("version"), new["version"]) == (1, 2)
    for name in ("comb", "heights", "lines", "terms"):
        array, flat = new["fit"]["ensemble"][name], stored["fit"].pop(name)
        assert np.reshape(array["values"], array["shape"]).reshape(np.shape(flat)).tolist() == flat
    assert holds(new, stored)
    assert Campaign.open(old).estimate().verdict != "poor"


def test_version_1s_pulse_width_of_0_is_not_stated(old):
    campaign = Campaign.open(old)
    assert not any(curve.ideal_pulses for curve in campaign.measurements)
    with pytest.raises(ValueError, match="pulses of echo overlap"):
        campaign.configure(pulse_width=2e-6)


@pytest.mark.parametrize("key", ["measurements", "rounds", "fit", "version"])
@pytest.mark.parametrize("value", [[7], "x", {"comb": 3}])
def test_a_damaged_version_1_file_is_refused_by_name(old, key, value):
    edit(old, lambda plain: plain.update({key: value}))
    with pytest.raises(CampaignError, match=f"damaged at {key}"):
        Campaign.open(old)


def test_the_ensemble_may_hold_any_arrays(campaign, monkeypatch):
    extra = {"names": np.array([["spin", "tone"]]), "n": np.array(3), "none": np.zeros((2, 0))}
    pack, unpack, found = Ensemble.to_arrays, Ensemble.from_arrays, {}
    monkeypatch.setattr(Ensemble, "to_arrays", lambda ensemble: pack(ensemble) | extra)
    monkeypatch.setattr(
        Ensemble, "from_arrays", lambda arrays, *a: found.update(arrays) or unpack(arrays, *a)
    )
    campaign.estimate()
    Campaign.open(campaign.path).estimate()
    for name, array in extra.items():
        assert np.array_equal(found[name], array) and found[name].dtype == array.dtype


def test_a_findings_cause_is_free_text(campaign):
    campaign.estimate()
    finding = {"verdict": "poor", "cause": "cosmic rays", "reason": "Why.", "curves": []}
    edit(campaign.path, lambda plain: plain["fit"].update(findings=[finding]))
    assert Campaign.open(campaign.path).estimate().findings[0].cause == "cosmic rays"


@pytest.mark.parametrize(
    "spoil",
    [
        lambda arrays: arrays.clear(),
        lambda arrays: [array.update(shape=[3, 1]) for array in arrays.values()],
        lambda arrays: [array.update(shape=[], values=["x"]) for array in arrays.values()],
    ],
)
def test_a_stored_fit_that_cannot_be_restored_is_refitted(campaign, spoil):
    first, stored = campaign.estimate(), load(campaign.path)["fit"]
    edit(campaign.path, lambda plain: spoil(plain["fit"]["ensemble"]))
    assert np.array_equal(Campaign.open(campaign.path).estimate()(OMEGA), first(OMEGA))
    assert load(campaign.path)["fit"] == stored and len(campaign.rounds) == 1
