import pytest

from pipeline import bundled
from tests.helpers import from_text

LIMITS = """current_through = 2010-12-31
[limits]
gestation_days = 90
min_breeding_age_years = 2
max_breeding_age_years = 12
max_age_years = 20
"""
SOUND = """ID,Sex,Birth Type,Dam,Sire,Event,Date,Location
dam,F,Captive,,,Birth,1995-01-01,ZOO
sire,M,Captive,,,Birth,1995-01-01,ZOO
,,,,,Death,2005-01-01,ZOO
cub,F,Captive,dam,sire,Birth,2000-01-01,ZOO
late,M,Captive,dam,sire,Birth,2005-03-01,ZOO
"""
X = "x,F,Captive,,,Birth,2001-01-01,ZOO\n"
# For each check: rows to add to a sound studbook, and the animals that it must then name.
FAULTS = {
    "missing_parent": ("x,F,Captive,nobody,,Birth,2001-01-01,ZOO", ["x"]),
    "wrong_sex_parent": ("x,F,Captive,sire,,Birth,2001-01-01,ZOO", ["x"]),
    "unknown_sex_parent": ("y,U,Captive,,,Birth,1995-01-01,ZOO\nx,F,Captive,y,,Birth,2001-01-01,ZOO", ["y"]),
    "pedigree_loop": (
        "x,F,Captive,y,,Birth,2001-01-01,ZOO\ny,F,Captive,x,,Birth,2004-01-01,ZOO\nz,F,Captive,y,,Birth,2008-01-01,ZOO",
        ["x", "y"],
    ),
    "parent_too_young": ("x,F,Captive,cub,,Birth,2001-06-01,ZOO", ["x"]),
    "parent_too_old": ("x,F,Captive,dam,,Birth,2008-01-01,ZOO", ["x"]),
    "parent_dead": ("x,F,Captive,cub,sire,Birth,2005-06-01,ZOO", ["x"]),
    "litters_too_close": ("x,F,Captive,dam,,Birth,2000-02-01,ZOO", ["x"]),
    "event_before_birth": (X + ",,,,,Death,2000-01-01,ZOO", ["x"]),
    "event_after_death": (X + ",,,,,Death,2002-01-01,ZOO\n,,,,,Transfer,2003-01-01,PARK", ["x"]),
    "events_out_of_order": (X + ",,,,,Transfer,2004-01-01,A\n,,,,,Transfer,2003-01-01,B", ["x"]),
    "future_event": (X + ",,,,,Transfer,2011-01-01,A", ["x"]),
    "undated_exit": (X + ",,,,,Death,Undetermined,ZOO", ["x"]),
    "no_spell": ("x,F,Wild,,,Death,2001-01-01,ZOO", ["x"]),
    "unknown_birth_date": ("x,F,Wild,,,Transfer,2001-01-01,ZOO", ["x"]),
    "implausible_age": ("x,F,Captive,,,Birth,1980-01-01,ZOO", ["x"]),
    "inferred_wild_place": (X + ",,,,,Release,2002-01-01,HILLS", [None]),
    "many_undated_deaths": ("\n".join(f"{n},F,Captive,,,Death,Unknown,ZOO" for n in range(3)), [None]),
    "uncounted_birth": ("x,F,Wild,dam,,Birth,2002-01-01,WILD", ["x"]),
    "many_unplaced_births": ("\n".join(f"{n},F,Captive,nobody,,Birth,2002-01-01,ZOO" for n in range(3)), [None]),
    "living_outside_census": ("\n".join(f"{n},F,Wild,,,Birth,1999-01-01," for n in range(3)), [None]),
}
OF_THE_WHOLE = {"no_deaths", "unknown_place", "inferred_current_through", "undated_move"}


def test_a_sound_studbook_raises_nothing():
    assert from_text(SOUND, settings=LIMITS).rows("select code, message from finding") == []


@pytest.mark.parametrize("code", FAULTS)
def test_each_fault_is_found(code):
    rows, animals = FAULTS[code]
    assert from_text(SOUND + rows + "\n", settings=LIMITS, targets=["finding"]).findings(code) == animals


def test_every_check_has_a_case():
    assert {path.stem for path in bundled("sql/checks").glob("*.sql")} == FAULTS.keys() | OF_THE_WHOLE | {
        *("unlinked_parents", "only_dead", "many_damless_births"),  # also in ingest/test_reading_cases.py
        "many_removed",
        *("only_living", "deathless_years", "deaths_recorded_late", "date_filter"),  # test_incomplete_records.py
        "arrival_after_birth",
        "possibly_wild_place",
        "stale_location",  # tests/breeding/test_cases.py
    }


def test_checks_of_the_whole_population():
    text = "ID,Sex,DOB,DOD,Birth Location,Location\n1,F,2001-01-01,,Rome,Ohio\n"
    derived = from_text(text, settings="institutions = ['Rome', 'Pariss']")
    assert {row[0] for row in derived.rows("select code from finding")} >= OF_THE_WHOLE


def test_a_birth_at_a_place_that_nobody_was_moved_to_is_doubted():
    text = "ID,Sex,Dam,Event,Date,Location\n1,F,,Capture,1995-01-01,HILLS\n,,,Transfer,1995-01-01,ZOO\n"
    text += "2,F,1,Birth,2000-01-01,CLIFF\n"
    assert from_text(text).findings("possibly_wild_place") == [None]


def test_a_setting_censors_the_impossibly_old():
    rows = "x,F,Captive,,,Birth,1980-01-01,ZOO\n,,,,,Transfer,1984-01-01,PARK\n"
    derived = from_text(SOUND + rows, settings=LIMITS + "censor_past_max_age = true")
    assert derived.spells()[-1] == ("x", "1980-01-01", "1984-01-01", "lost")
    assert derived.findings("implausible_age") == ["x"]


def test_an_arrival_date_that_may_be_only_a_move_is_doubted():
    text = "ID,Sex,DOB,Dam,Arrival,DOD\n1,F,1995-01-01,,,\n2,F,2000-01-01,1,2003-01-01,\n"
    assert from_text(text).findings("arrival_after_birth") == ["2"]
