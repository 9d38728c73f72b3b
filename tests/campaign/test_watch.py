from vqns_design import Campaign
from vqns_design.campaign.watch import FolderWatch
from vqns_design.readers.options import ReadOptions


def test_files_are_added_once_they_rest_and_a_later_save_replaces_an_earlier(tmp_path):
    campaign = Campaign.create(tmp_path / "campaign.json")
    watch = FolderWatch(campaign, tmp_path, ReadOptions(sequence="echo", axis="total"), settle=0)
    data = tmp_path / "day" / "a.csv"
    data.parent.mkdir()
    data.write_text("t_us,C\n1,0.9\n")
    (tmp_path / "bad.csv").write_text("t_us,C\n1,0.9\n2,oops\n")
    assert watch.poll() == []
    data.write_text("t_us,C\n1,0.9\n2,0.5\n")
    assert ["oops" in arrival.error for arrival in watch.poll()] == [True]
    assert [arrival.added for arrival in watch.poll()] == [[(1, True)]]
    assert watch.poll() == []
    data.write_text("t_us,C\n1,0.9\n2,0.5\n3,0.2\n")
    watch.poll(), watch.poll()
    assert campaign.ids == [2] and "replaced by curve 2" in campaign.entries[0].excluded
