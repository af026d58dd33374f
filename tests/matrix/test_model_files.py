import numpy as np
import pytest
from lifelines import KaplanMeierFitter

from pipeline.matrix.model_file import PUBLISHED, read_model
from tests.helpers import studbook

TWO_STAGES = """stages = ["young", "adult"]
transitions = [
    { from = "young", to = "next", survival = "s" },
    { from = "adult", to = "same", survival = 0.5 },
    { from = "adult", to = "young", fecundity = "2 * f^2" },
]
[parameters]
s = 0.25
f = 1
"""


def test_a_model_file(folder):
    assert folder("model", folder.write("m.toml", TWO_STAGES), "--json").json["matrix"] == [[0, 2], [0.25, 0.5]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"2 * f^2"', '"2 * g"', "uses 'g', which is no parameter"),
        ('"2 * f^2"', "\"__import__('os').getcwd()\"", "is not arithmetic"),
        ('"2 * f^2"', '"f.real"', "is not arithmetic"),
        ('"2 * f^2"', '"9^9^9^9"', "the fecundity of stage adult (9^9^9^9) is inf"),
        ('"2 * f^2"', '"-f"', "the fecundity of stage adult (-f) is -1"),
        ("s = 0.25", "s = 1.25", "the survival of stage young (s) is 1.25, but must be between 0 and 1"),
        (
            '"adult", to = "same", survival = 0.5',
            '"young", to = "same", survival = 0.8',
            "survivals of stage young is 1.05",
        ),
        ('from = "adult", to = "young"', 'from = "adlt", to = "young"', "'adlt' is no stage. Did you mean 'adult'?"),
        ("s = 0.25", "s = { value = 0.25, hihg = 1 }", "unknown key 'parameters.s.hihg'. Did you mean 'high'?"),
    ],
)
def test_a_bad_file_is_refused_by_name(folder, old, new, message):
    output = folder("model", folder.write("m.toml", TWO_STAGES.replace(old, new)))
    assert (output.code, output.out) == (1, "")
    assert "m.toml" in output.err
    assert message in output.err


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ("cheetah-croks", 2, "Did you mean 'cheetah-crooks'?"),
        ("cheetah-crooks --set s9=1", 2, "no parameter 's9'"),
        ("cheetah-crooks --solve s9", 2, "no parameter 's9'"),
        ("cheetah-crooks --set s0=lots", 2, "must be a number"),
        ("cheetah-crooks --set s0=1.2", 1, "the survival s0 is 1.2"),
        ("cheetah-crooks --set f1=-1", 1, "the fecundity f1 is -1"),
        ("cheetah-crooks --solve s1", 1, "out of reach by changing s1"),
    ],
)
def test_bad_arguments(folder, arguments, code, message):
    output = folder("model", *arguments.split())
    assert output.code == code
    assert message in output.err


@pytest.mark.parametrize(
    "text",
    [
        "age,px,mx\n0,0.5,0\n1,1,1\n2,0,2\n",
        "\ufeffLions\nAge (x);Qx;Mx\n2;1;2\n1;0;1\n0;0,5;0\n",
        "x\tlx\tmx\n0\t100%\t0\n1\t50%\t1\n2\t50%\t2",
    ],
)
def test_a_life_table_csv(folder, text):
    # 0.5/λ + 1/λ² = 1
    assert folder("model", folder.write("t.csv", text), "--json").json["growth_rate"] == pytest.approx(
        (0.5 + np.sqrt(4.25)) / 2
    )


def test_a_life_history_gives_rehses_wild_black_rhinos(folder):
    history = """[life_table]
    breeding_ages = [6, 40]
    birth_interval_years = [2.1, 3.9]
    stages = [
        { ages = [0, 0], mortality = 0.09 }, { ages = [1, 2], mortality = 0.16 },
        { ages = [3, 5], mortality = 0.057 }, { ages = [6, 40], mortality = 0.035 },
    ]"""
    px, mx = read_model(folder.write("wild.toml", history), None).life_table()
    printed_px, printed_mx = read_model(PUBLISHED["rhino-minor"], None, "wild").life_table()
    assert px == pytest.approx(printed_px)
    assert mx == pytest.approx(printed_mx, abs=0.0051)


@pytest.mark.parametrize("known_deaths_only", [False, True])
def test_a_limit_from_the_warehouse_equals_lifelines(example, tmp_path, known_deaths_only):
    rows = example.sql(
        """select entry_date - birth_date as entry, coalesce(exit_date, date '2025-01-01') - birth_date as exit,
        coalesce(exit_reason = 'death', false) as died
        from spell join animal using (animal_id) where sex = 'female' and exit > 500"""
    )
    entry, leaving, died = np.array(
        [list(row.values()) for row in rows if row["died"] or not known_deaths_only], float
    ).T
    curve = KaplanMeierFitter().fit(leaving, died, entry=entry + 0.01)
    expected = (curve.predict(102 * 30.4375) / curve.predict(42 * 30.4375)) ** (1 / 10)
    stage = 'population = "synthetic_cheetah", from_months = 42, to_months = 102'
    limit = f"{{ {stage}, known_deaths_only = {str(known_deaths_only).lower()} }}"
    path = tmp_path / "wild.toml"
    path.write_text(PUBLISHED["cheetah-crooks"].read_text().replace("high = 0.935", f"high = {limit}"))
    assert example("model", path, "--json").json["parameters"]["s3"]["high"] == pytest.approx(expected)
    listed = example("limits", "synthetic_cheetah", "--stages", "42,102", *["--known-deaths-only"] * known_deaths_only)
    assert f"{expected:.4f}" in listed.out


def test_a_populations_model_has_the_warehouses_growth_rate(example):
    assert example("model", "synthetic_cheetah", "--json").json["growth_rate"] == pytest.approx(
        example.one("select growth_rate from summary")
    )


def test_the_summary_is_readable():
    text = studbook("model", "cheetah-crooks", "--solve", "s3").out
    assert "λ is 0.9556 for a step of 6 months" in text
    assert "beyond the biological limits" in text
