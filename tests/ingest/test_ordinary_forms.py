"""Forms that keepers write, and what spreadsheets make of them."""

import pytest

from tests.helpers import from_text
from tests.reading import Read

ROWS = "1,{f},2000-01-13,,,\n2,{m},2000-01-14,,,2010-01-15\n3,{f},2005-01-16,1,2,\n"
HERD = "ID,Sex,DOB,Dam,Sire,DOD\n" + ROWS.format(f="F", m="M")


@pytest.mark.parametrize(
    ("headings", "female", "male"),
    [
        ("血統登録番号,性別,生年月日,母親番号,父親番号,死亡年月日", "メス", "オス"),
        ("個体番号,性,出生日,母,父,死亡日", "♀", "♂"),
        ("Diernummer,Geslacht,Geboortedatum,Nummer moeder,Nummer vader,Datum overlijden", "vrouwtje", "mannetje"),
        ("Tiernummer,Geschlecht,Geburtstag,Muttertier,Vatertier,Todestag", "Weibchen", "Männchen"),
        ("Identifiant,Sexe,Date d'éclosion,Mère,Père,Date de la mort", "Femelle", "Mâle"),
        ("Número,Sexo,Fecha de nacimiento,Madre,Padre,Fecha de fallecimiento", "Hembra", "Macho"),
        ("ID,Sex,Birth,Parents,,Death\n,,date,Dam,Sire,date", "F", "M"),
        (",,Date of,Parents,,Date of\nID,Sex,birth,Dam,Sire,death", "F", "M"),
    ],
)
def test_headings_in_other_languages_or_two_rows(headings, female, male):
    herd = Read(f"{headings}\n{ROWS.format(f=female, m=male)}")
    assert herd.animals.sex.tolist() == ["female", "male", "female"]
    assert herd.animals.loc["3", ["dam_id", "sire_id"]].tolist() == ["1", "2"]
    assert (herd.exits, herd.cautions) == ([("2", "death", "2010-01-15")], set())


@pytest.mark.parametrize(
    ("status", "exits"),
    [
        ("Dead (found in the moat)", ["death"]),
        ("Died of old age", ["death"]),
        ("死亡（老衰）", ["death"]),  # noqa: RUF001
        ("Sold to Northpark", ["departure"]),
        ("Alive in 2020", []),
        ("Transferred from Northpark", None),
        ("Transferred, died in 2015", None),
        ("Escaped, came back", None),
    ],
)
def test_a_status_before_free_text_counts_unless_the_text_casts_doubt(status, exits):
    herd = Read(f'ID,Sex,DOB,DOD,Status\n1,F,2000,2005,Dead\n2,F,2000,,"{status}"\n')
    found = [kind for animal, kind, _ in herd.exits if animal == "2"]
    assert (found, "unknown_code" in herd.codes) == (exits or [], exits is None)


@pytest.mark.parametrize(("dam", "sire"), [("Founder", "Founder"), ("-9", "-9"), ("Unknown female", "Wild caught")])
def test_a_placeholder_is_no_parent_that_siblings_share(dam, sire):
    herd = Read(f"{HERD}4,F,2001,{dam},{sire},\n5,M,2001,{dam},{sire},\n")
    assert herd.animals.loc[["4", "5"], ["dam_id", "sire_id"]].isna().all(axis=None)


def test_zeros_are_not_restored_where_they_tell_animals_apart():
    herd = Read(f"{HERD}001,F,1990,,,\n007,F,1990,,,\n8,F,2005,7,,\n")
    assert (herd.animals.dam_id["8"], "id_lost_zeros" in herd.codes) == ("7", False)


def test_a_correction_finds_the_animal_whose_zeros_excel_dropped():
    herd = from_text("ID,Sex,DOB,DOD\n0262,F,2000,\n", corrections="animal,field,value,reason\n262,sex,male,Seen\n")
    assert herd.export.animals.sex.tolist() == ["male"]


def test_animals_whose_ids_excel_rounded_are_all_counted():
    rows = "1.2E+11,F,2000,,\n1.2E+11,F,2001,,2009\n1.2E+11,M,2005,1.2E+11,\n"
    herd = Read(f"ID,Sex,DOB,Dam,DOD\n{rows}")
    assert (len(herd.ids), herd.animals.dam_id.count()) == (3, 0)
    assert "Excel" in herd.export.findings.query("code == 'id_rounded'").message.iloc[0]


def test_a_rounded_parent_is_the_one_animal_that_fits():
    rows = "120000000001,F,2000,,\n120000000002,M,2001,,2009\n120000000003,F,2005,1.2E+11,\n"
    assert Read(f"ID,Sex,DOB,Dam,DOD\n{rows}").animals.dam_id.tolist() == [None, None, "120000000001"]


@pytest.mark.parametrize("separator", [",", " "])
def test_a_bare_pedigree_loads(separator):
    text = "id,dam,sire\n1,0,0\n2,0,0\n3,1,2\n4,1,2\n5,3,4\n".replace(",", separator)
    herd = Read(text)
    assert herd.animals.dam_id.tolist() == [None, None, "1", "1", "3"]
    assert herd.cautions == {"missing_column", "no_dates"}


def test_a_table_with_no_ids_loads_once_that_is_declared():
    herd = Read("Sex,DOB,DOD\nF,2000,2004\nM,2000,\nM,2000,\n", columns={"id": ""})
    assert (len(herd.ids), len(herd.exits)) == (3, 1)


def test_rows_that_repeat_an_animal_are_not_counted_by_their_row_number():
    weighings = [(animal, weight) for animal in range(20) for weight in range(3)]
    rows = [f"{row},x{n},{'FM'[n % 2]},{2000 + n}-03-04,,{weight}" for row, (n, weight) in enumerate(weighings, 1)]
    assert len(Read("\n".join(["ID,Critter,Sex,DOB,DOD,Grams", *rows, ""])).ids) == 20


def test_an_animal_of_no_species_is_of_its_dams():
    herd = Read("ID,Species,Sex,DOB,Dam,DOD\n1,Lion,F,2000,,\n2,Tiger,F,2000,,\n3,?,F,2005,2,\n")
    assert herd.animals.population.to_dict() == {"1": "Lion", "2": "Tiger", "3": "Tiger"}


def herd_with(heading, of_the_dead, of_the_living):
    cells = [f"2009,{of_the_dead}"] * 12 + [f",{cell}" for cell in of_the_living]
    return f"ID,Sex,DOB,DOD,{heading}\n" + "".join(f"{n},F,2000,{own}\n" for n, own in enumerate(cells))


@pytest.mark.parametrize(
    ("heading", "of_the_dead", "of_the_living", "is_warned"),
    [
        ("Notes", "", ["", "twin", "Missing since spring"], True),
        ("Age at death", "9", ["", "", "4"], True),
        ("Still here", "no", ["yes", "yes", "no"], True),
        ("Notes", "", ["", "twin", "hand-reared"], False),
        ("Age at death", "9", ["", "", ""], False),
        ("Still here", "no", ["yes", "yes", "yes"], False),
        ("Breeding status", "", ["proven", "", "young"], False),
    ],
)
def test_an_unused_column_that_says_who_is_gone(heading, of_the_dead, of_the_living, is_warned):
    text = herd_with(heading, of_the_dead, of_the_living)
    messages = Read(text).export.findings.query("code == 'unused_status_column'").message
    assert [f"'{heading}'" in message for message in messages] == ([True] if is_warned else [])
    assert "unused_status_column" not in Read(text, ignore_columns=[heading]).codes


@pytest.mark.parametrize("encoding", ["cp932", "gbk"])
def test_dates_in_an_asian_code_page(encoding):
    assert Read("ID,Sex,DOB,DOD\n1,F,2000年3月14日,\n".encode(encoding)).events("birth")[0][2] == "2000-03-14"


def test_an_exponent_that_lost_no_digits_is_the_number():
    herd = Read("ID,Sex,DOB,Dam,DOD\n7.002E+03,F,2000,,\n7.01E+03,F,2005,7002,2009\n")
    assert (herd.animals.dam_id.to_dict(), "id_rounded" in herd.codes) == ({"7002": None, "7010": "7002"}, False)


@pytest.mark.parametrize(("heading", "cells"), [("State", ("CA", "TX", "CA")), ("Missing", ("1", "7", "12"))])
def test_a_heading_with_another_meaning_is_left_alone(heading, cells):
    rows = [f"{n},F,Birth,2000-01-01,{cell}" for n, cell in enumerate(cells)]
    herd = Read("\n".join([f"Female ID,Sex,Event,Date,{heading}", *rows, ""]))
    assert (herd.ids, herd.exits, "unknown_code" in herd.codes) == (["0", "1", "2"], [], False)


def test_a_first_animal_is_no_second_row_of_headings():
    rows = "Ash,Female,,,dead\nElm,Male,,,dead\nFir,Female,Ash,Elm,alive\n"
    assert Read(f"Name,Sex,Mother,Father,Tila\n{rows}").ids == ["Ash", "Elm", "Fir"]
