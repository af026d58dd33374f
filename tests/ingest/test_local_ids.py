"""The holder's own ID, kept beside the studbook ID."""

import pytest

from tests.helpers import DATA, from_text
from tests.reading import Read

MOVES = """Studbook ID,Sex,Birth Date,Event,Date,Location,Local ID
1,F,2000-01-01,Birth,2000-01-01,A,a1
,,,Transfer,2003-01-01,B,b7
,,,Ownership,2004-01-01,C,c9
2,M,2000-01-01,Birth,2000-01-01,A,a2
,,,Transfer,2003-01-01,B,
3,M,2000-01-01,Birth,2000-01-01,A,a3
,,,Death,2003-01-01,A,
"""


def test_a_table_keeps_the_local_id():
    herd = from_text("Local ID,Studbook ID,Sex,DOB,DOD\nM 12,1,F,2000,\nNONE,2,M,2000,2005\n")
    assert herd.rows("select animal_id, local_id from animal order by 1") == [("1", "M 12"), ("2", None)]


def test_a_local_id_that_is_the_only_one_is_the_id():
    herd = Read("Local ID,Sex,DOB,DOD\nM 12,F,2000,\nM 13,M,2000,2005\n")
    assert herd.animals.local_id.to_dict() == {"M 12": None, "M 13": None}


def test_a_list_of_moves_gives_that_of_the_latest_holder():
    assert Read(MOVES).animals.local_id.to_dict() == {"1": "b7", "2": None, "3": "a3"}


@pytest.mark.parametrize("name", ["pedigree.ped", "printed_report.txt"])
def test_the_text_layouts_keep_it(name):
    assert Read(DATA / name).animals.local_id[["001", "1"]].tolist() == ["920011", "M 77"]
