import duckdb
import pytest
from python_calamine import CalamineWorkbook

from pipeline.store.export import files as exporting

OWN = """
    create table format_version as select 1 as version;
    create table "my notes" as select 'spaced' as note;
    create table my_notes as select timestamptz '2020-01-02 03:04:05+00' as seen, 1.25::decimal(9, 2) as kg,
        985112345678901234 as chip, repeat('x', 40000) as essay, '=1+1' as "{=2}";
    create table gone as select 1 as n; create view broken as from gone; drop table gone;
    create view late as select if(i < 50000, '1', 'x')::integer as n from range(50001) as t (i);
    create view sound as select 7 as n;
"""


@pytest.fixture
def own(folder):
    folder.database.parent.mkdir()
    with duckdb.connect(folder.database) as connection:
        connection.execute(OWN)
    folder.exported = folder.database.parent / "export"
    return folder


def test_a_workbook_keeps_a_users_values_and_says_what_it_cannot(own):
    output = own("export")
    assert output.code == 0
    assert all(words in output.err for words in ("view broken", "view late", "my_notes.essay: 1 cell was cut"))
    book = CalamineWorkbook.from_path(own.exported / "studbook.xlsx")
    assert book.sheet_names == ["format_version", "my_notes", "my_notes 2", "sound", "dictionary"]
    headings, (seen, kg, chip, essay, formula) = book.get_sheet_by_name(
        "my_notes 2", load_merged_cells=False
    ).to_python()
    assert duckdb.execute("select epoch(?::timestamptz)", [seen]).fetchone() == (1577934245,)
    assert (kg, chip, formula, headings[-1]) == (1.25, "985112345678901234", "=1+1", "{=2}")
    assert (len(essay), essay[-5:]) == (32767, "[cut]")


@pytest.mark.parametrize("form", ["csv", "parquet"])
def test_each_table_has_its_own_file(own, form):
    own.write(f"warehouse/export/broken.{form}", "old rows")
    assert own("export", "--format", form).code == 0
    [spaced] = own.exported.glob("my_notes-*")
    assert duckdb.sql(f"from '{spaced}'").fetchall()[-1] == ("spaced",)
    assert {path.stem for path in own.exported.iterdir()} == {"format_version", "my_notes", spaced.stem, "sound"}


@pytest.mark.parametrize("form", ["xlsx", "csv"])
def test_a_failed_export_leaves_the_last_one(own, monkeypatch, form):
    def fail(_):
        yield ["heading"]
        raise OSError("No space left")

    own("export", "--format", form)
    before = {path: path.read_bytes() for path in own.exported.iterdir()}
    monkeypatch.setattr(exporting, "_rows", fail)
    assert own("export", "--format", form).code == 1
    assert {path: path.read_bytes() for path in own.exported.iterdir()} == before


def test_sql_guards_formulas_in_csv_unless_raw(own):
    query = ("sql", "select '=1+1' as a, -1 as b", "--format", "csv")
    assert (own(*query).out, own(*query, "--raw").out) == ("a,b\n'=1+1,-1\n", "a,b\n=1+1,-1\n")
