"""Cells and columns that look like evidence, and are not."""

import pytest

from tests.helpers import from_text

FOUNDERS = "ID,Sex,Birth date,Death date,{}\n1,F,2001-05-01,2010-01-01,{}\n2,M,2001-05-01,2011-01-01,{}\n"


def herd(heading, of_the_dead, of_the_living):
    rows = [f"{n},F,2012-05-01,,{cell}\n" for n, cell in enumerate([*of_the_living, *[""] * 6], 3)]
    return from_text(FOUNDERS.format(heading, of_the_dead, of_the_dead) + "".join(rows))


def living(derived):
    return derived.rows("select count(*) from animal where status = 'living'")[0][0]


def test_a_remark_that_begins_like_an_exit_is_asked_about():
    derived = herd("Status", "Dead", ["Lost weight", "Death of mate", "Transfer planned", "Stillborn litter 2021"])
    assert (living(derived), derived.findings("unknown_code")) == (10, ["3", "4", "5", "6"])
    assert living(herd("Status", "Dead", ["Dead (old age)", "Died of old age", "Lost, 2015"])) == 6


@pytest.mark.parametrize("notes", [["keine", "keine"], ["unknown"], ["not dead"]])
def test_a_note_among_the_causes_of_death_kills_nobody(notes):
    derived = herd("Cause of death", "illness", [*notes, "illness", "hit by a car"])
    assert living(derived) == 6 + len(notes)
    assert len(derived.findings("cause_without_date")) == 2  # one for each way in which text was taken


def test_a_counter_does_not_supply_the_parents_that_have_no_row():
    text = """Local ID,Studbook ID,Sex,Sire,Dam,Birth date,Death date
1,1,M,WILD,WILD,2004-04-22,2016-10-28
2,2,F,WILD,WILD,2004-09-02,2016-03-03
3,9,M,WILD,WILD,2004-01-01,
4,10,F,WILD,WILD,2005-09-18,2017-03-03
5,13,M,3,4,2009-09-14,2010-07-24
6,16,M,3,4,2010-08-15,2022-12-29
"""
    assert {row[0] for row in from_text(text).animals()} == {"1", "2", "9", "10", "13", "16"}


@pytest.mark.parametrize(("arrived", "is_doubted"), [("2014-06-01", False), ("", True)])
def test_the_parents_of_imports_need_no_rows(arrived, is_doubted):
    rows = [f"{n},{'FM'[n % 2]},9{n},8{n},2010-05-01,,{arrived}\n" for n in range(10, 20)]
    rows += ["30,F,11,10,2016-05-01,2017-01-01,\n"]
    derived = from_text("ID,Sex,Sire,Dam,Birth date,Death date,Arrival date\n" + "".join(rows))
    assert bool(derived.findings("unlinked_parents")) == is_doubted
