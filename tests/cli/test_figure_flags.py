"""The flags of `report` that shape a figure."""

import shutil
from pathlib import Path

import pytest

CAMPAIGNS = Path(__file__).parents[2] / "campaigns"


@pytest.fixture(autouse=True)
def two_campaigns(run):
    shutil.copy(CAMPAIGNS / "transmon.json", "campaign.json")
    shutil.copy(CAMPAIGNS / "silicon-spin.json", "other.json")


def test_a_comparison_tells_what_limits_the_other_campaign(run):
    line = "report --figure a.svg --compare other.json --width 12cm --units hz --one-sided"
    about = run(f"{line} --json")["figure"]
    assert about["panels"] == ["spectrum"] and about["size_cm"][0] == 12
    assert "S, one-sided (Hz²/Hz)" in Path("a.svg").read_text("utf-8")
    assert "Caution other: With no T1, S is only an upper bound" in run(line)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--compare other.json", "Add --figure FILE.pdf or --html"),
        ("--html a.html --panels zoom", "--panels is for a figure"),
        ("--figure a.pdf --panels spectra", "--panels: There is no panel"),
        ("--figure a.pdf --width 8", "--width: "),
        ("--figure a.pdf --panels records", "needs a frequency record"),
        ("--figure a.pdf --compare missing.json", "missing.json"),
    ],
)
def test_a_bad_flag_writes_nothing(run, flags, message):
    assert message in run(f"report {flags}", status=2)
    assert not list(Path().glob("a.*"))
