"""A plan's life in a workspace: drafted by a run, adopted, and followed up at the next export."""

import html
import shutil

import pytest
from python_calamine import CalamineWorkbook

from tests.helpers import Folder

HERD = """ID,Name,Sex,DOB,Sire,Dam,DOD,Location
001,,M,1995-01-01,WILD,WILD,2009-01-01,North
002,,F,1995-01-01,WILD,WILD,2009-01-01,North
003,,M,1995-01-01,WILD,WILD,2009-01-01,South
004,,F,1995-01-01,WILD,WILD,2009-01-01,South
005,<b>Bo</b>,M,2000-06-01,001,002,,North
006,=1+1,F,2001-06-01,001,002,,North
007,,M,2002-06-01,UNK,004,,South
008,,F,2003-06-01,003,004,,South
009,,F,2003-06-01,003,004,,South
"""
LATER = HERD.replace("001,002,,North\n006", "001,002,,South\n006") + "010,,U,2011-06-01,005,008,,South\n"
SETTINGS = "replicates = 100\nruns = 5\nyears = 5\ncurrent_through = {}-12-31\n[plan]\npairs = 2\n"


@pytest.fixture(scope="module")
def herd(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("herd"), SETTINGS.format(2010))
    folder.write("raw/herd.csv", HERD)
    folder.write("exclusions.csv", "animal,reason\n009,sterile\n")
    folder.write("assumptions.csv", "animal,field,value,reason\n007,sire,003,the only male there\n")
    folder.run()
    return folder


def next_export(folder):
    folder.write("studbook.toml", SETTINGS.format(2011))
    folder.write("raw/herd.csv", LATER)
    return folder("run")


def followed(folder):
    rows = folder.sql("select sire_id, is_adopted, outcome, sire_moved from plan_follow_up order by 1")
    return [tuple(row.values()) for row in rows]


def test_a_run_and_the_command_agree(herd):
    plan = herd("plan", "HERD", "--json").json
    assert sorted((pair["sire_id"], pair["dam_id"]) for pair in plan["pairs"]) == [("005", "008"), ("007", "006")]
    # The 16 kinships of two pairs of siblings sum to 3. Each young adds 2 × 3/4 with them, 1/8 with the other and 1/2.
    assert (plan["gene_diversity"], plan["gene_diversity_after"]) == pytest.approx(
        (13 / 16, 1 - (3 + 2 * (3 / 2 + 1 / 8 + 1 / 2)) / 36)
    )
    assert (plan["transfers"], plan["pool"]["animals"], plan["pool"]["known_share"]) == (2, 4, 1)
    assert herd.sql("select pairs, transfers from plan_summary") == [{"pairs": 2, "transfers": 2}]
    assert herd.one("select living from summary") == 5
    assert "max_transfers (1)" in herd("plan", "herd", "--max-transfers", 1).out


def test_the_page_and_the_workbook(herd):
    page = (herd.reports / "herd.plan.html").read_text("utf-8")
    assert "does not consider health" in page
    assert html.escape("<b>Bo</b>") in page
    book = CalamineWorkbook.from_path(herd.reports / "herd.plan.xlsx")
    north, south = (
        {row[0]: row for row in book.get_sheet_by_name(name, load_merged_cells=False).to_python()[4:]}
        for name in ("North", "South")
    )
    assert ("SEND TO South" in north["005"], "RECEIVE FROM North" in south["005"]) == (True, True)
    assert (north["006"][1], south["009"][-1]) == ("=1+1", "Excluded: sterile.")


@pytest.fixture
def copy(herd, tmp_path):
    shutil.copytree(herd.root, tmp_path, dirs_exist_ok=True)
    return Folder(tmp_path, SETTINGS.format(2010))


def test_an_adopted_plan_is_kept_and_followed_up(copy):
    assert copy("plan", "herd", "--adopt").code == 0
    kept = {path.name: path.read_bytes() for path in (copy.root / "plans").iterdir()}
    assert sorted(kept) == [f"herd.2010-12-31.{suffix}" for suffix in ("csv", "html", "xlsx")]
    assert "already adopted" in copy("plan", "herd", "--adopt", "--pairs", 1).err
    assert next_export(copy).code == 0
    assert followed(copy) == [("005", True, "bred", True), ("007", True, "not_bred", False)]
    assert {path.name: path.read_bytes() for path in (copy.root / "plans").iterdir()} == kept
    assert "1 of its 2 pairs bred, and 1 of 2 transfers took place" in copy("plan", "herd").out


def test_the_last_draft_is_followed_up_and_an_unknown_id_is_named_each_time(copy):
    copy.write("exclusions.csv", "animal,reason\n99,sterile\n")
    for output in (copy("plan", "herd"), next_export(copy), copy("run")):
        assert output.code == 1
        assert "exclusions.csv, row 2: there is no animal '99'. Check its studbook ID" in output.err
    assert followed(copy) == [("005", False, "bred", True), ("007", False, "not_bred", False)]
    copy.write("exclusions.csv", "")
    assert [pair["outcome"] for pair in copy("plan", "herd", "--json").json["follow_up"]] == ["not_bred", "bred"]


def test_a_holder_s_page_can_be_sent_as_it_is(tmp_path):
    folder = Folder(tmp_path, SETTINGS.format(2010))
    header, *rows = HERD.splitlines()
    folder.write("raw/herd.csv", "\n".join([f"{header},Local ID", *(f"{row},L{row[2]}" for row in rows)]))
    folder.write("holders.csv", "holder,name,contact,notes\nNorth,North Zoo,Desk 1,Closed in May\nSouth,,Desk 2,\n")
    folder.write("decisions.csv", "decision,animal,mate,holder,reason\nbreed,8,5,North Zoo,a good match\n")
    folder.run()
    page = (folder.reports / "herd.plan.html").read_text("utf-8")
    north = page.partition("<h3>North Zoo (North)</h3>")[2].partition("</table>")[0]
    for words in ("This is a draft.", "Contact: Desk 1", "Closed in May", "with South, contact: Desk 2"):
        assert words in north
    [received] = [row for row in north.split("<tr>") if 'data-heading="ID">008<' in row]
    for words in (">L8<", "RECEIVE FROM South", "BREED WITH 005 &lt;b&gt;Bo&lt;/b&gt; (local ID L5)", "a good match"):
        assert words in received
