"""From the settings to the plan's tables."""

from datetime import date

import pandas as pd
import pytest

from pipeline.breeding.inputs import PAIR_COLUMNS, EarlierPlans, LastPlan
from tests.breeding.herds import families, planned

# Four unrelated families, each of a brother and a sister. The males are in the north, and two females in the south.
FAMILIES = families("north north", "north north", "north south", "north south")


@pytest.fixture(params=["expected", "diversity"])
def summary(request):
    """The settings mean the same under either objective."""

    def make(animals=FAMILIES, births=None, files=None, **plan):
        tables = planned(animals, {"objective": request.param} | plan, births, **files or {})
        return tables["plan_summary"].iloc[0], tables

    return make


def test_pairs_come_from_the_births_needed_and_the_record_of_success(summary):
    # 3 births a year, from 40% of pairs with 2 young each, is 3.75 pairs. The dams aged 2 are too young to count.
    plan, _ = summary(
        objective="diversity", births=[2, 3, 4, 50], files={"dam_years": [(10, 50, 20, 40), (2, 50, 0, 0)]}
    )
    assert (plan.births_needed, plan.success, plan.young_per_success, plan.pairs) == (3, 0.4, 2, 4)
    # With no later litters on record, the first ones count: each of the four dams had two young in one year.
    assert summary(births=[6], success=1)[0].pairs == 3


def test_siblings_are_not_paired_and_the_fewest_move(summary):
    plan, tables = summary(pairs=4)
    assert (plan.transfers, plan.mean_inbreeding) == (2, 0)
    assert tables["plan_transfer"][["from_holder", "to_holder"]].to_numpy().tolist() == [["north", "south"]] * 2
    assert tables["pairing"].needs_transfer.sum() == 2
    assert plan.gene_diversity_after == pytest.approx(plan.gene_diversity_bound)


def test_siblings_of_unknown_ancestry_are_not_paired_either(summary):
    text = "s M UNK UNK dead\na F WILD WILD dead\nb F WILD WILD dead\nm M s a zoo\nf F s b zoo"
    assert "max_inbreeding (0.1)" in summary(text, pairs=1, max_inbreeding=0.1)[0].reason
    pair = summary(text, pairs=1, max_inbreeding=0.2)[1]["pairing"].iloc[0]
    assert (pair.offspring_inbreeding, pair.recorded_inbreeding) == (0, 1 / 8)


def test_fixed_forbidden_and_held(summary):
    plan, tables = summary(pairs=4, fix=[["f0", "m0"]], forbid=[["m2", "f1"]], hold=["m1", "m2", "m3"])
    assert dict(tables["pairing"][["dam_id", "sire_id"]].to_numpy()) == {"f0": "m0", "f1": "m3", "f2": "m1", "f3": "m2"}
    assert sorted(tables["plan_transfer"].animal_id) == ["f2", "f3"]
    assert not plan.is_input_fault


def test_a_male_may_have_several_mates_and_moves_once(summary):
    files = {"exclusions": "m1,ill\nm2,ill\nm3,ill\nf1,ill\n"}
    assert "1 male and 3 females" in summary(files=files, pairs=2)[0].reason
    plan, tables = summary(files=files, pairs=2, mates_per_male=2)
    assert (plan.pairs, tables["plan_transfer"].iloc[:, :3].to_numpy().tolist()) == (2, [["m0", "north", "south"]])


def test_stand_ins_are_unpaired_and_within_the_limits(summary):
    _, tables = summary(pairs=1, max_transfers=0, fix=[["m0", "f1"]])
    # His sister is the only other female that need not move, and her brother is no stand-in for him.
    [(role, animal)] = tables["pairing_alternative"][["replaces", "animal_id"]].to_numpy()
    assert role == "sire"
    assert animal in ("m2", "m3")


@pytest.mark.parametrize(
    ("limits", "pairs", "words"),
    [
        ({"max_transfers": 1}, 3, "only 3 pairs can be made within the limit max_transfers (1)"),
        ({"space": {"North": 6, "south": 2}}, 4, None),  # by an exchange
        ({"space": {"south": 2}, "hold": ["f2", "f3"]}, 2, "the limits space (south) and hold (2 animals)"),
        ({"female_ages": [1, 5]}, 0, "no female can be paired (past breeding age: 4)"),
        ({"pairs": 9}, 4, "only 4 pairs can be made from 4 males and 4 females"),
    ],
)
def test_a_smaller_plan_names_what_binds(summary, limits, pairs, words):
    plan, _ = summary(**{"pairs": 4} | limits)
    assert (plan.pairs, plan.is_input_fault) == (pairs, False)
    assert words in plan.reason if words else plan.reason is None


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"hold": ["m9"]}, "plan.hold: there is no animal 'm9'"),
        ({"space": {"nroth": 3}}, "Did you mean 'north'?"),
        ({"fix": [["m0", "m1"]]}, "a pair needs a male and a female"),
        ({"fix": [["m0", "f1"], ["m0", "f2"]]}, "m0 is in 2 pairs, but mates_per_male is 1"),
        ({"fix": [["m0", "f0"]], "max_inbreeding": 0.1}, "inbreeding 0.2500, over max_inbreeding"),
        ({"fix": [["m0", "f2"]], "max_transfers": 0}, "within the limit max_transfers (0)"),
        ({"fix": [["m0", "f2"]], "hold": ["m0", "f2"]}, "within the limit hold"),
        (
            {"fix": [["m0", "f2"]], "forbid": [["f2", "m0"]]},
            "plan.forbid contradict each other",
        ),
    ],
)
def test_settings_that_no_plan_can_meet(summary, limits, words):
    plan, tables = summary(pairs=2, **limits)
    assert plan.is_input_fault
    assert words in plan.reason
    assert len(tables["breeding_pool"]) == 8


def test_without_locations_nobody_moves_and_the_plan_says_so(summary):
    plan, tables = summary(FAMILIES.replace("north", "?").replace("south", "?"), pairs=4, max_transfers=0)
    assert (plan.pairs, plan.transfers, tables["pairing"].needs_transfer.count()) == (4, 0, 0)
    assert "does not say where" in plan.cautions[0]


def test_founders_alone_can_be_paired(summary):
    plan, _ = summary("a M WILD WILD zoo ?\nb F WILD WILD zoo ?\nc M WILD WILD zoo ?\nd F WILD WILD zoo ?", pairs=2)
    assert (plan.pairs, plan.gene_diversity_after) == (2, 0.75)


def test_follow_up():
    later = FAMILIES.replace("m3 M s3 d3 north", "m3 M s3 d3 south").replace("f3 F s3 d3 south", "f3 F s3 d3 dead")
    later += "\nx U m3 f2 south 2020\ny U m3 f2 south 2020\nz U m0 f0 north 2020\nold U m2 f1 north 2019"
    rows = [("m1", "f0", "north"), ("m2", "f1", "north"), ("m3", "f2", "south"), ("m0", "f3", "south")]
    pairs = pd.DataFrame([(sire, dam, "north", holder, holder) for sire, dam, holder in rows], columns=PAIR_COLUMNS)
    found = planned(later, earlier=EarlierPlans((LastPlan(date(2019, 6, 1), True, pairs),)))["plan_follow_up"]
    assert found.outcome.tolist() == ["other_sire", "not_bred", "bred", "gone"]
    assert found.young.tolist() == [0, 0, 2, 0]
    assert found.sire_moved.tolist() == [pd.NA, pd.NA, True, False]
