"""`import studbook`."""

import inspect
import os
import pickle
import re
import shutil
import subprocess
import sys

import duckdb
import pytest

import studbook
from tests.helpers import ROOT, TEN


def test_the_manuals_examples_run_silently_and_equal_the_commands(example, tmp_path, monkeypatch, capfd):
    shutil.copytree(example.root, tmp_path / "cheetahs")
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/python.md").read_text("utf-8")
    names = {}
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code, names)
    assert capfd.readouterr() == ("", "")
    assert names["result"].summary.growth_rate[0] == example.one("select growth_rate from summary")
    assert names["result"].reports["synthetic_cheetah"].is_file()
    assert (len(names["census"]), len(names["recent"])) == (example.one("select count(*) from census"), 5)
    assert names["wild"] == example("model", "cheetah-crooks", "--solve", "s0", "--json").json
    assert (
        names["risk"]
        == example("pva", "outlook", "--set", "fecundity=0.8", "--runs", 200, "--years", 50, "--json").json
    )
    assert len(names["draft"]["pairs"]) == 5
    assert "missing.csv" in names["message"]
    assert all(name in page for name in studbook.__all__)
    duckdb.connect(tmp_path / "cheetahs/warehouse/studbook.duckdb").close()  # a reader left open would stop this


def test_a_run_with_a_bad_file_raises_and_keeps_the_rest(folder, capfd):
    folder.write("raw/cats.csv", TEN)
    folder.write("raw/dogs.csv", "")
    folder.write("raw/photo.png", "x")
    heard = []
    with pytest.raises(studbook.RunError, match=r"dogs\.csv") as failure:
        studbook.run(folder.root, current_through="2010-12-31", log=heard.append)
    result = pickle.loads(pickle.dumps(failure.value)).result
    assert result.summary.living.tolist() == [3]
    assert heard == result.notices
    assert "photo.png" in heard[0]
    assert capfd.readouterr() == ("", "")


def test_failures_are_of_one_family(example, tmp_path):
    warehouse = studbook.open(example.root)
    for call, words in [
        (lambda: studbook.open(tmp_path), "no warehouse"),
        (lambda: warehouse.table("censsus"), "Did you mean 'census'"),
        (lambda: warehouse.table("census", "dodo"), "no population"),
        (lambda: warehouse.sql("drop table census"), "read-only"),
        (lambda: warehouse.sql("select nothing from census"), "nothing"),
        (lambda: studbook.model("cheetah-crooks", {"s9": 1}), "s9"),
        (lambda: studbook.run(tmp_path, example=True, start="last year"), "from"),
    ]:
        with pytest.raises(studbook.StudbookError, match=words):
            call()


def test_the_flow_is_the_one_that_deployments_name():
    from flows import tracked

    assert studbook.flow is tracked.studbook


@pytest.mark.parametrize("own", ["flows.py", "pipeline/__init__.py"])
def test_a_users_own_module_of_our_name_is_pointed_out(tmp_path, own):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).touch()
    command = [sys.executable, "-c", "import studbook"]
    paths = {"PYTHONPATH": str(ROOT)}
    error = subprocess.run(command, cwd=tmp_path, env=os.environ | paths, capture_output=True, text=True).stderr
    assert f"Python finds {tmp_path / own} first" in error


def test_the_public_signatures_can_be_inspected():
    warehouse = studbook.Warehouse
    for public in (studbook.RunResult, warehouse.sql, warehouse.table, warehouse.engine):
        assert inspect.signature(public).parameters
