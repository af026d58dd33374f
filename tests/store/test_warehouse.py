import csv
import re

import duckdb
import pytest
import sqlalchemy
from python_calamine import CalamineWorkbook

from pipeline import bundled, schema
from pipeline.settings import Limits, Settings
from pipeline.viability.scenario import Scenario
from tests.helpers import QUICK, ROOT, TEN, Folder

NAME = "=1+1'); drop table animal; -- </script><b>"


@pytest.fixture(scope="module")
def cats(tmp_path_factory):
    folder = Folder(tmp_path_factory.mktemp("cats"), QUICK + "current_through = 2010-12-31")
    named = (
        TEN.replace("Location\n", "Name\n").replace("LAKE PARK", NAME).replace("8,F,2004-05-27,T4", "8,F,2004-05-27,T9")
    )
    folder.run(folder.write("cats.csv", named))
    return folder


# For each named query, its columns and the rows that the ten animals of tests/data give.
ANSWERS = {
    "living": ("animal_id, age_years", [("1", 15.7), ("6", 10.6), ("8", 6.6)]),
    "growth_rates": ("population, living, verdict", [("cats", 3, "cannot tell")]),
    "never_bred": ("animal_id", [("6",), ("8",)]),
    "breeding_priority": ("animal_id, priority", [("1", 1), ("8", 1), ("6", 1)]),
    "top_parents": (
        "parent_id, offspring, living_offspring",
        [("1", 4, 2), ("002", 3, 1), ("001", 3, 1), ("T4", 3, 1), ("T9", 1, 1)],
    ),
    "founder_representation": ("animal_id, share", [("001", 1 / 3), ("002", 1 / 3)]),
    "infant_mortality": ("year, mortality", [(1995, 0.5), (1996, 0), (1997, 0), (2000, 0), (2002, 0), (2004, 0)]),
    "births_by_location": ("births, latest_birth", [(8, "2004-05-27")]),
    "oldest": ("animal_id", [(animal,) for animal in ("002", "001", "1", "T4", "6", "8", "3", "5", "7", "2")]),
    "lost": ("animal_id, last_known", [("5", "2003-04-12")]),
    "to_mend": ("source_row, text", [(11, "8,F,2004-05-27,T9,1,Captive,,,,,NORTHZOO")]),
}


@pytest.mark.parametrize("name", sorted(path.stem for path in bundled("sql/queries").glob("*.sql")))
def test_named_queries(cats, name):
    columns, expected = ANSWERS[name]
    assert [tuple(row[column] for column in columns.split(", ")) for row in cats.sql(name)] == expected
    assert name in cats("sql").out


@pytest.mark.parametrize(
    "query", ["delete from animal", "select 1; drop table animal", "copy animal to '{}/out.csv'", "attach '{}/out.csv'"]
)
def test_sql_is_read_only(cats, query):
    output = cats("sql", query.format(cats.root))
    assert output.code == 1
    assert "read-only" in output.err
    assert not (cats.root / "out.csv").exists()


def test_sql_formats(cats):
    query = "select animal_id, death_date, 0.5 as half from animal where animal_id in ('001', '1') order by 1"
    assert cats("sql", query, "--format", "csv").out == "animal_id,death_date,half\n001,2006-11-02,0.5\n1,,0.5\n"
    assert cats.sql(query)[1] == {"animal_id": "1", "death_date": None, "half": 0.5}
    assert "001        2006-11-02  0.5" in cats("sql", query).out
    assert cats.sql("pivot (select sex from animal) on sex") == [{"female": 5, "male": 4, "unknown": 1}]


def test_names_stay_text_everywhere(cats):
    assert cats.one("select name from animal where animal_id = '1'") == NAME
    assert NAME not in (cats.reports / "cats.html").read_text("utf-8")
    assert "&lt;/script&gt;&lt;b&gt;" in (cats.reports / "cats.html").read_text("utf-8")
    exported = cats.root / "warehouse/export"
    assert [cats("export", "--format", form).code for form in ("xlsx", "csv", "parquet")] == [0] * 3
    sheet = (
        CalamineWorkbook.from_path(exported / "studbook.xlsx")
        .get_sheet_by_name("animal", load_merged_cells=False)
        .to_python()
    )
    assert [row[1:3] for row in sheet[1:4:2]] == [["001", "NORTHZOO"], ["1", NAME]]
    assert list(csv.reader((exported / "animal.csv").read_text("utf-8-sig").splitlines()))[3][2] == f"'{NAME}"
    assert duckdb.read_parquet(str(exported / "animal.parquet")).df().name[2] == NAME


def test_every_table_and_column_has_a_comment(cats):
    assert cats.one("select count(*) from duckdb_tables()") == len(schema.tables())
    assert cats.sql("select table_name from duckdb_tables() where comment is null") == []
    assert cats.sql("select table_name, column_name from duckdb_columns() where not internal and comment is null") == []


def test_what_cannot_be_estimated_is_null_and_never_nan(cats):
    with duckdb.connect(cats.database, read_only=True) as connection:
        for table in schema.tables().values():
            for column in (name for name, (kind, _) in table.columns.items() if kind == "double"):
                assert not connection.sql(f'from {table.name} where not isfinite("{column}")').fetchall()


def test_the_data_dictionary_is_current():
    assert (ROOT / "docs/data-dictionary.md").read_text("utf-8") == schema.data_dictionary() + "\n"


@pytest.mark.parametrize(("kind", "page"), [(Settings, "settings"), (Limits, "settings"), (Scenario, "viability")])
def test_every_key_is_documented(kind, page):
    text = (ROOT / f"docs/{page}.md").read_text("utf-8")
    words = set(re.findall(r"`(\w+)`", text))
    assert {field.alias or name for name, field in kind.model_fields.items()} <= words


def test_the_manuals_python_runs(cats, monkeypatch):
    monkeypatch.chdir(cats.root)
    for code in re.findall(r"```python\n(.*?)```", (ROOT / "docs/warehouse.md").read_text("utf-8"), re.DOTALL):
        names = {}
        exec(code, names)
        assert names["census"].total.iloc[-1] == 3
    engine = sqlalchemy.create_engine(f"duckdb:///{cats.database}", connect_args={"read_only": True})
    assert "growth_rate" in sqlalchemy.Table("growth", sqlalchemy.MetaData(), autoload_with=engine).columns
    engine.dispose()
