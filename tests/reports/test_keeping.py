"""No output destroys anything but an untouched earlier output of its own kind."""

import csv
import json
import os
from pathlib import Path
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure
from PIL import Image

from vqns_design import InputError
from vqns_design.reports.export import KeptFileWarning, export_estimate, write_csv, write_text
from vqns_design.reports.figures import figure_output
from vqns_design.reports.outputs import Output, write_outputs

TEXTS = {"csv": "# about\na\n{}\n", "json": '{{"a": {}}}', "html": "<p>{}</p>\n", "txt": "{}\n"}
FORMATS = [*TEXTS, "png", "svg", "pdf"]


def output(path, number=1, kind="plan"):
    if (suffix := path.suffix[1:]) in TEXTS:
        return Output.of_text(path, kind, TEXTS[suffix].format(number), verbatim=suffix == "txt")
    return figure_output(Figure((number, 1)), path, kind, dpi=10)


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("suffix", FORMATS)
def test_only_an_untouched_output_of_the_same_kind_is_replaced(tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    write_outputs([output(path)])
    before = files(tmp_path)
    assert write_outputs([output(path, 2)]) == []
    assert files(tmp_path).keys() == before.keys() and path.read_bytes() != before[path.name]

    path.write_bytes(edited := path.read_bytes() + b" ")
    assert write_outputs([output(path)]) == [(path, tmp_path / f"a.kept-1.{suffix}")]
    other_kind = path.read_bytes()
    write_outputs([output(path, kind="report")])
    assert [files(tmp_path)[f"a.kept-{k}.{suffix}"] for k in (1, 2)] == [edited, other_kind]


def test_marked_files_still_read_as_their_format(tmp_path):
    write_outputs(output(tmp_path / f"a.{suffix}") for suffix in FORMATS)
    assert json.loads((tmp_path / "a.json").read_text())["a"] == 1
    assert list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()[1:])) == [{"a": "1"}]
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")
    with Image.open(tmp_path / "a.png") as picture:
        assert picture.text["Comment"].startswith("vqns-design plan") and picture.size == (10, 10)
    pdf = (tmp_path / "a.pdf").read_bytes()
    *_, offset, end = pdf.split()
    assert end == b"%%EOF" and pdf[int(offset) :].startswith(b"xref")


DISGUISES = {
    "sorted": lambda text: json.dumps(json.loads(text), sort_keys=True).encode(),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "damaged": lambda text: text[: len(text) // 2].encode(),
}


@pytest.mark.parametrize("disguise", DISGUISES)
@pytest.mark.parametrize("put", [os.rename, os.link, os.symlink])
def test_a_campaign_is_refused_before_any_file_is_written(campaign, tmp_path, disguise, put):
    estimate = campaign.estimate()
    campaign.path.write_bytes(DISGUISES[disguise](campaign.path.read_text("utf-8")))
    put(campaign.path, tmp_path / "s-curves.csv")
    before = files(tmp_path)
    with pytest.raises(InputError, match="s-curves.csv is a campaign"):
        export_estimate(estimate, tmp_path / "s.csv")
    assert files(tmp_path) == before


def test_data_behind_a_link_stay_where_they_are(tmp_path):
    (data := tmp_path / "data.csv").write_text("measured")
    (link := tmp_path / "a.csv").symlink_to(data)
    ((_, kept),) = write_outputs([output(link)])
    assert data.read_text() == kept.read_text() == "measured" != link.read_text()


def test_a_drive_without_links_keeps_a_copy(tmp_path, monkeypatch):
    def refuse(*_):
        raise PermissionError

    monkeypatch.setattr(Path, "hardlink_to", refuse)
    (path := tmp_path / "a.csv").write_text("measured")
    assert write_outputs([output(path)])[0].kept_as.read_text() == "measured"


@pytest.mark.parametrize("failing", range(4))
def test_a_failure_at_any_file_leaves_all_as_they_were(tmp_path, monkeypatch, failing):
    paths = [tmp_path / name for name in ("own.csv", "data.csv", "new.csv", "last.csv")]
    write_outputs([output(paths[0])])
    paths[1].write_text("measured")
    before, replace = files(tmp_path), os.replace

    def held_open(source, target):
        if target == paths[failing]:
            raise PermissionError
        replace(source, target)

    monkeypatch.setattr(os, "replace", held_open)
    with pytest.raises(PermissionError):
        write_outputs(output(path, 2) for path in paths)
    assert files(tmp_path) == before


@pytest.mark.parametrize(
    "write", [lambda path: write_text(path, "a\n1\n"), lambda path: write_csv(path, {"a": [1]})]
)
def test_the_library_writes_what_it_is_given_and_warns_of_a_kept_file(tmp_path, capsys, write):
    (path := tmp_path / "a.csv").write_text("measured")
    with pytest.warns(KeptFileWarning, match="a.kept-1.csv"):
        write(path)
    assert (path.read_text(), (tmp_path / "a.kept-1.csv").read_text()) == ("a\n1\n", "measured")
    assert capsys.readouterr() == ("", "")
