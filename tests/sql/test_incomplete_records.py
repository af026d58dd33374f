"""Records that lack some deaths by design, and whole ones that have few by chance."""

from datetime import date, timedelta

import numpy as np
import pytest

from tests.helpers import DATA, from_text

CODES = "('only_living', 'deathless_years', 'deaths_recorded_late', 'date_filter')"
END = date(2020, 12, 31)
HEAD = "Species,ID,Sex,DOB,DOD\n"


def lives(chance, animals, years, infant, yearly, doubling):
    """Births spread evenly over the years. A share die as infants, and the rest by Gompertz's law."""
    slope = np.log(2) / doubling
    ages = np.log1p(slope * chance.exponential(size=animals) / yearly) / slope
    ages = np.where(chance.random(animals) < infant, chance.exponential(0.05, animals), ages)
    births = [END - timedelta(int(days)) for days in chance.integers(0, 365 * years, animals)]
    deaths = [born + timedelta(int(365 * age)) for born, age in zip(births, ages, strict=True)]
    return [(born, died if died <= END else None) for born, died in zip(births, deaths, strict=True)]


def raised(herds, settings="", title=""):
    """Each herd's codes, and the year in which its window starts."""
    rows = (
        f"{name},{n},F,{born},{died or ''}\n" for name, herd in herds.items() for n, (born, died) in enumerate(herd)
    )
    derived = from_text(
        title + HEAD + "".join(rows), settings=f"current_through = {END}\n{settings}", targets=["finding"]
    )
    found = derived.rows(
        f"select population, list(code order by code) filter (code in {CODES}), year(min(window_start)) "
        "from input_setting join population using (snapshot) left join finding using (snapshot) group by population"
    )
    return {name: (codes or [], year) for name, codes, year in found}


SPECIES = {"tortoise": (0, 0.006, 60), "elephant": (0.1, 0.004, 9), "cat": (0.25, 0.03, 3), "mouse": (0.2, 0.3, 1)}


def test_whole_records_raise_nothing_however_small_young_or_long_lived():
    chance = np.random.default_rng(1)
    herds = {
        f"{name} {animals} in {years}": lives(chance, animals, years, *mortality)
        for name, mortality in SPECIES.items()
        for animals, years in ((8, 10), (30, 25), (20, 70), (300, 40))
    }
    # A fire in a young herd.
    herds["fire"] = [(date(1995 + n % 10, 5, 1), date(2019, 3, 2) if n % 2 else None) for n in range(80)]
    assert {name: codes for name, (codes, _) in raised(herds).items() if codes} == {}


def since(year, herd, remembered=0):
    early = [life for life in herd if life[1] and life[1].year < year]
    return [life for life in herd if life not in early] + early[:remembered]


def test_deaths_recorded_from_some_year_are_noticed_in_any_species():
    chance = np.random.default_rng(2)
    herds = {
        "elephant": since(2000, lives(chance, 1000, 80, *SPECIES["elephant"])),
        "cat": since(2000, lives(chance, 1000, 40, *SPECIES["cat"])),
        "cat with anecdotes": since(2000, lives(chance, 1500, 40, *SPECIES["cat"]), remembered=2),
        "mouse": since(2000, lives(chance, 3000, 25, *SPECIES["mouse"])),
    }
    assert raised(herds) == dict.fromkeys(herds, (["deaths_recorded_late"], 2000))


@pytest.mark.parametrize(
    ("settings", "expected"),
    [("from = 1980-01-01", (["deathless_years"], 1980)), ("from = 1991-01-01", ([], 1991))],
)
def test_the_users_own_window_is_kept(settings, expected):
    herd = since(1991, lives(np.random.default_rng(3), 1000, 60, *SPECIES["cat"]))
    assert raised({"cat": herd}, settings) == {"cat": expected}


def test_a_list_of_the_living_with_a_few_dead_left_in():
    herd = [life for life in lives(np.random.default_rng(4), 600, 40, *SPECIES["elephant"]) if not life[1]]
    herd += [(date(1990, 1, 1), date(2020, month, 1)) for month in (3, 9)]
    assert "only_living" in raised({"unmarked": herd})["unmarked"][0]
    assert raised({"marked": herd[-30:]}, title="Status: Living\n")["marked"][0] == ["only_living"]


def test_a_title_is_not_believed_against_the_record():
    herd = lives(np.random.default_rng(5), 100, 40, *SPECIES["cat"])
    assert raised({"cat": herd}, title="Living population\nDates: 2005 to 2010\n")["cat"][0] == []


def test_a_filter_also_ends_the_window():
    text = (DATA / "cases/printed-date-filter-ignored/raw/civet.txt").read_text().replace("31 Dec 2005", "31 Dec 2012")
    assert from_text(text, targets=["population"]).rows("select window_start, window_end from population") == [
        ("2000-01-01", "2005-12-31")
    ]


def pedigree(dam, sire):
    """Twelve young of six pairs, whose cells are made from the pair's number."""
    rows = [f"f{n},F,2000,,,\nm{n},M,2000,,,2010" for n in range(6)]
    rows += [f"y{n},F,2005,{dam.format(n % 6)},{sire.format(n % 6)}," for n in range(12)]
    return "\n".join(["ID,Sex,DOB,Dam,Sire,DOD", *rows, ""])


@pytest.mark.parametrize(
    ("dam", "sire", "is_doubted"),
    [
        ("f{}", "m{}", False),
        ("f{}", "stud", False),
        ("f{}", "WILD{}", False),
        ("f{}", "x{}", True),
        ("w{}", "x{}", True),
    ],
)
def test_parents_that_mostly_do_not_link_are_one_error(dam, sire, is_doubted):
    found = from_text(pedigree(dam, sire)).rows("select severity from finding where code = 'unlinked_parents'")
    assert found == ([("error",)] if is_doubted else [])


def test_first_stock_with_no_dams_is_not_doubted():
    assert from_text(pedigree("f{}", "m{}")).findings("many_damless_births") == []
