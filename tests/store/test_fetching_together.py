"""Populations that are fetched in one query must get what each would get alone."""

from datetime import date

import duckdb
import numpy as np
import pandas as pd
import pytest

from pipeline import synthetic
from pipeline.breeding.inputs import EarlierPlans, LastPlan
from pipeline.store import relations
from pipeline.store.by_key import frames_by_key
from pipeline.store.fetching import fetch_records
from pipeline.store.plan_queries import fetch_plan_inputs
from tests.helpers import Derived

FOLLOWED_UP = {"cats": date(2015, 1, 1), "dogs": date(2020, 1, 1), "rats": None}


def leaving_from_a_pen(events, kind):
    """In place of its death, each animal is moved to a place with no births, and has an event of this kind there."""
    is_death = events["Event Type"] == "Death"
    in_pen = [events[is_death].assign(**{"Event Type": one, "Location": "FIELD PEN"}) for one in ("Transfer", kind)]
    return pd.concat([events[~is_death], *in_pen]).sort_index(kind="stable")


@pytest.fixture(scope="module")
def exports(tmp_path_factory):
    """They share their IDs and their zoos. The dogs are released and the cats are not, and the rats list no moves."""
    cats, dogs, rats = (synthetic.generate(300, seed) for seed in (1, 2, 3))
    cats = leaving_from_a_pen(synthetic.event_rows(cats), "Death")
    dogs = leaving_from_a_pen(synthetic.event_rows(dogs), "Release")
    rats = synthetic.animal_rows(rats).assign(Location=rats.zoo)
    folder = tmp_path_factory.mktemp("exports")
    paths = {name: folder / f"{name}.csv" for name in FOLLOWED_UP}
    for path, table in zip(paths.values(), (cats, dogs, rats), strict=True):
        path.write_text(synthetic.as_csv(table), "utf-8")
    return paths


def fetched(*paths):
    """By population, every field of its record and of its plan's inputs."""
    derived = Derived(*paths)
    relations.build(derived.database)
    snapshots = dict(enumerate(derived.snapshots))
    earlier = {}
    for key, snapshot in snapshots.items():
        day = FOLLOWED_UP[snapshot.population]
        earlier[key] = EarlierPlans(draft=LastPlan(day, False, None) if day else None)
    records = fetch_records(derived.database, {key: snapshot.settings for key, snapshot in snapshots.items()})
    inputs = fetch_plan_inputs(derived.database.connection, earlier)
    return {snapshot.population: vars(records[key]) | vars(inputs[key]) for key, snapshot in snapshots.items()}


def test_no_population_gets_rows_of_another_that_has_the_same_ids_and_places(exports):
    together = fetched(*exports.values())
    assert together["dogs"]["places"].is_release_site.any()
    assert len(together["cats"]["visits"]) > len(together["dogs"]["visits"]) > 0
    for name, path in exports.items():
        for field, alone in fetched(path)[name].items():
            if isinstance(alone, pd.DataFrame):
                pd.testing.assert_frame_equal(together[name][field], alone, check_exact=True, obj=f"{name} {field}")
            else:
                assert together[name][field] == alone


@pytest.mark.parametrize("value", ["1::integer", "1.5::double", "true", "'text'", "date '2020-02-29'"])
def test_a_null_of_one_key_does_not_change_the_type_for_another(value):
    rows = f"(values ('gaps', {value}), ('gaps', null), ('whole', {value})) as rows (key, value)"
    with duckdb.connect() as connection:
        frames = frames_by_key(connection, f"from {rows} order by key, value", ["gaps", "whole", "absent"])
        assert list(frames) == ["gaps", "whole", "absent"]
        for key, frame in frames.items():
            alone = connection.execute(f"select value from {rows} where key = '{key}' order by value").df()
            pd.testing.assert_frame_equal(frame, alone)


def test_codes_become_their_words():
    query = "from (values (7, 1), (7, null), (7, 0)) as rows (key, sex)"
    with duckdb.connect() as connection:
        frames = frames_by_key(connection, query, [7], {"sex": ("female", "male")})
    assert frames[7].sex.tolist() == ["male", np.nan, "female"]
