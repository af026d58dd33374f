import hashlib
import json
import os
import subprocess
import sys

import pytest

from pipeline import bundled, synthetic
from pipeline.matrix.model_file import PUBLISHED
from pipeline.run.freshness.fingerprints import library_versions
from tests.helpers import QUICK, TEN, TEN_LATER, studbook

pytestmark = pytest.mark.usefixtures("remembered")


def test_the_example_runs_to_a_report_and_a_summary(example):
    living = example.one("select count(*) from spell where exit_date is null")
    assert f"synthetic_cheetah  {living}" in example.output.out
    assert str(example.reports / "synthetic_cheetah.html") in example.output.out
    summary = example.sql("from summary")[0]
    assert summary["growth_rate_low"] < synthetic.Design().growth_rate < summary["growth_rate_high"]


def test_the_example_is_what_the_generator_writes():
    assert bundled(synthetic.EXAMPLE).read_text("utf-8") == synthetic.example()


def test_a_run_records_its_provenance(example):
    [run] = example.sql("from run join run_input using (run_id), format_version")
    assert run["sha256"] == hashlib.sha256(bundled(synthetic.EXAMPLE).read_bytes()).hexdigest()
    assert (run["seed"], run["version"], json.loads(run["settings"])["runs"]) == (1, 4, 200)
    assert run["product_version"] in studbook("--version").out
    assert (example.root / "warehouse/archive" / run["sha256"][:16] / "synthetic_cheetah.csv").exists()


def test_help_and_an_unchanged_run_import_nothing_heavy_and_start_no_server(ran):
    probe = "import sys, atexit; atexit.register(lambda: print(*sys.modules)); import studbook.cli.main as m; m.main()"
    for arguments, words in ((["--help"], "Usage"), (["-C", ran.root, "run"], "Nothing has changed")):
        out = subprocess.run(
            [sys.executable, "-c", probe, *arguments], capture_output=True, check=True, encoding="utf-8"
        ).stdout
        assert words in out
        assert not {"pandas", "prefect", "numba"} & set(out.split())


def test_a_command_ends_cleanly_though_none_of_our_modules_holds_duckdb():
    program = "from studbook.cli.main import main\ntry: main(['--version'])\nfinally: import duckdb"
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (0, "")


@pytest.mark.usefixtures("summary_only")
def test_only_what_changed_is_redone(folder, monkeypatch):
    def runs():
        return {row["population"]: row["run_id"] for row in folder.sql("from population")}

    folder.write("raw/cats.csv", TEN)
    dogs = folder.write("raw/dogs.csv", TEN_LATER)
    folder.run()
    os.utime(dogs, (1, 1))
    assert "Nothing has changed" in folder.run().out
    folder.write("raw/dogs.csv", TEN_LATER.replace("9,F", "9,M"))
    folder.run()
    assert runs() == {"cats": 1, "dogs": 2}
    folder.write("studbook.toml", QUICK + "[populations.cats]\ntarget_size = 9")
    (folder.reports / "dogs.html").unlink()
    folder.run("--population", "CATS")
    assert runs() == {"cats": 3, "dogs": 2}
    assert (folder.reports / "dogs.html").exists()
    monkeypatch.setattr("pipeline.run.freshness.fingerprints.product_version", lambda: "newer")
    folder.run()
    assert runs() == {"cats": 4, "dogs": 4}
    upgraded = library_versions() | {"numpy": "newer"}
    monkeypatch.setattr("pipeline.run.freshness.fingerprints.library_versions", lambda: upgraded)
    folder.run()
    assert runs() == {"cats": 5, "dogs": 5}


@pytest.mark.parametrize("batches", [[["old"], ["new"]], [["new"], ["old"]], [["new", "old"]]], ids=str)
def test_the_newer_export_wins_in_any_order_and_both_stay(folder, batches):
    folder.write("studbook.toml", QUICK + "[populations.cats]\nfiles = ['cats_*']")
    paths = {"old": folder.write("cats_2.csv", TEN), "new": folder.write("cats_1.csv", TEN_LATER)}
    for batch in batches:
        folder.run(*(paths[name] for name in batch))
    assert folder.one("select current_through from population") == "2011-06-01"
    assert folder.one("select count(distinct snapshot_id) from snapshot_animal where animal_id in ('3', '9')") == 2
    changes = {
        (row["animal_id"], row["change"], row["field"])
        for row in folder.sql("from change where field is null or field <> 'stays'")
    }
    assert changes == {
        ("9", "added", None),
        ("3", "removed", None),
        ("2", "corrected", "sex"),
        ("6", "updated", "death_date"),
        ("6", "updated", "status"),
    }
    [moved] = folder.sql("from comparison where figure = 'growth_rate'")
    assert moved["current_value"] == folder.one("select growth_rate from summary") != moved["previous_value"]
    assert f"{moved['previous_value']:.3f} → {moved['current_value']:.3f}" in folder("diff").out
    assert "added, 1 removed" in (folder.reports / "cats.html").read_text("utf-8")


@pytest.mark.usefixtures("summary_only")
def test_a_mended_last_date_supersedes_but_an_old_export_needs_the_flag(folder):
    for text, flags, through in [
        (TEN_LATER, [], "2011-06-01"),
        (TEN_LATER.replace("2011-06-01", "2011-01-06"), [], "2011-03-01"),
        (TEN, [], "2011-03-01"),
        (TEN, ["--supersede"], "2009-01-20"),
    ]:
        folder.write("raw/cats.csv", text)
        folder.run(*flags)
        assert folder.one("select current_through from population") == through


@pytest.mark.usefixtures("summary_only")
def test_flags_set_the_window(folder):
    folder.run(
        folder.write("cats.csv", TEN), "--from", "2000-01-01", "--to", "2005-12-31", "--current-through", "2010-12-31"
    )
    assert folder.sql("select window_start, window_end, current_through from population") == [
        {"window_start": "2000-01-01", "window_end": "2005-12-31", "current_through": "2010-12-31"}
    ]
    assert folder.one("select [min(year), max(year)] from census") == [1992, 2005]


@pytest.mark.parametrize(
    "arguments", ["--from 2001-02-30", "--from 2002-01-01 --to 2001-01-01", "--population dogs", "--bogus"]
)
def test_bad_usage_exits_2(folder, arguments):
    assert folder("run", folder.write("cats.csv", TEN), *arguments.split()).code == 2
    assert not folder.database.exists()


@pytest.mark.usefixtures("summary_only")
def test_a_bad_file_stops_neither_the_others_nor_the_next_complaint(folder):
    folder.write("raw/cats.csv", TEN)
    folder.write("raw/empty.csv", "")
    for _ in range(2):
        output = folder("run")
        assert (output.code, output.err.count("Error")) == (1, 1)
        assert "empty.csv: the file is empty" in output.err
    assert folder.one("select count(*) from animal") == 10


@pytest.mark.usefixtures("summary_only")
def test_a_fault_in_one_population_leaves_it_as_it_was(ran, folder, monkeypatch):
    from pipeline.run.estimating import assessment

    folder.write("raw/cats.csv", TEN_LATER)
    folder.write("raw/dogs.csv", TEN_LATER + "\n")
    sound = assessment.assess
    monkeypatch.delenv("STUDBOOK_TRACEBACK")
    monkeypatch.setattr(assessment, "assess", lambda job: 1 / 0 if job.record.population == "cats" else sound(job))
    assert "cats was left as it was: unexpected ZeroDivisionError" in folder("run").err
    assert folder.one("select list(current_through order by population) from population") == [
        "2009-01-20",
        "2011-06-01",
    ]


def test_check_groups_findings_and_writes_nothing(folder):
    path = folder.write("cats.csv", TEN + "9,F,2005-01-01,1,1,Captive,,,,,\n")
    output = folder("check", path)
    assert output.code == 1
    assert "12 rows read = 11 loaded + 1 set aside" in output.out
    assert "ERROR wrong_sex_parent (1)\n  cats.csv, row 12, animal 9: The sire 1 is recorded as female" in output.out
    assert folder("check", folder.write("cats.csv", TEN)).code == 0
    assert sorted(path.name for path in folder.root.iterdir()) == ["cats.csv", "studbook.toml"]


def test_the_workspaces_models_scenarios_views_and_corrections_run_with_it(folder):
    limit = '{ population = "cats", from_months = 0, to_months = 12 }'
    folder.write("models/wild.toml", PUBLISHED["cheetah-crooks"].read_text().replace("high = 0.754", f"high = {limit}"))
    folder.write(
        "scenarios/rescue.toml",
        "supplements = [{ animals = 6 }]\nsweeps = [{ parameter = 'fecundity', values = [0, 3] }]",
    )
    folder.write("sql/a_count.sql", "select count(*) as females from females;")
    folder.write("sql/females.sql", "from animal where sex = 'female' -- and no others")
    folder.write("corrections.csv", "animal,field,value,reason\n2,sex,female,Seen at necropsy\n")
    folder.write("studbook.toml", QUICK + "wild_benchmark = 'rhino-simum'")
    folder.write("raw/cats.csv", TEN)
    folder.run()
    assert folder.one("from a_count") == 6
    assert "Seen at necropsy" in (folder.reports / "cats.html").read_text("utf-8")
    assert folder.one("select count(growth_rate) from scenario where scenario in ('d', 'g', 'h')") == 3
    never, often = (row["extinction_probability"] for row in folder.sql("from viability_sweep order by value"))
    assert never == 1 > often
    # Two of five females born die in their first year.
    assert folder.one("select high from model_parameter where parameter = 's0'") == pytest.approx(0.6**0.5)
    folder.write("raw/cats.csv", TEN_LATER.replace("9,F,2011", "9,F,2009"))
    (folder.root / "sql/a_count.sql").unlink()
    folder.write("sql/animal.sql", "select 1")
    assert "animal.sql: no view was made" in folder("run").err
    assert folder.one("select high from model_parameter where parameter = 's0'") == pytest.approx((4 / 6) ** 0.5)
    assert folder("sql", "from a_count").code == 1
    (folder.root / "models/wild.toml").unlink()
    assert (folder.reports / "model-wild.html").exists()
    folder("run")
    assert not (folder.reports / "model-wild.html").exists()


def test_remove(ran, folder):
    folder.run(folder.write("dogs.csv", TEN_LATER))
    assert folder("remove", "dogs").code == 0
    assert folder.one(
        "select list(distinct population) from (select population from animal union from (select population "
        "from snapshot))"
    ) == ["cats"]
    assert sorted(path.name for path in folder.reports.iterdir()) == [
        "cats.html",
        "cats.plan.html",
        "cats.plan.xlsx",
        "index.html",
    ]


@pytest.mark.usefixtures("summary_only")
def test_an_export_that_lost_many_animals_is_an_error_in_the_data(ran, folder):
    folder.write("raw/cats.csv", "".join(TEN.splitlines(keepends=True)[:7]))
    assert "cats: the data have errors (1)" in folder.run().err
    assert folder.one("select message from finding where code = 'many_removed'").startswith("4 of the 10 animals")


def test_open_shows_the_report(ran, monkeypatch):
    opened = []
    monkeypatch.setattr("webbrowser.open", opened.append)
    assert "No browser" in ran.run("--open").err
    assert opened == [(ran.reports / "cats.html").as_uri()]
