"""Who may breed. The excluded never do, and where few males sire most young, the other males wait in reserve."""

import numpy as np

from pipeline.compiling import helper, step
from pipeline.viability.kernel.chance import below, uniform
from pipeline.viability.kernel.layout import (
    AGE,
    AGE_SHIFT,
    BREEDER,
    EXCLUDED,
    NONE,
    PLACE,
    RESERVE,
    SEX,
    SIZE,
    SLOT,
    Herd,
    Year,
)


@helper
def draw_male_role(herd: Herd, slot: int, sire_chance: float, state: np.ndarray) -> None:
    """A male is a breeder for life with this chance, and is otherwise in reserve."""
    if sire_chance < 1 and uniform(state) >= sire_chance:
        herd.roles[slot] = RESERVE


@step
def keep_sires(herd: Herd, males: int, state: np.ndarray) -> int:
    """Leave only breeders in the list of sires, and return their number. With none, one in reserve becomes one."""
    kept = 0
    for index in range(males):
        if herd.roles[herd.sires[index]] == BREEDER:
            herd.sires[kept] = herd.sires[index]
            kept += 1
    if kept:
        return kept

    chosen = NONE
    seen = 0
    for index in range(males):
        if herd.roles[herd.sires[index]] == RESERVE:
            seen += 1
            if below(state, seen) == 0:
                chosen = herd.sires[index]
    if chosen == NONE:
        return 0
    herd.roles[chosen] = BREEDER
    herd.sires[0] = chosen
    return 1


@step
def keep_dams(year: Year, herd: Herd, place: int, litters: int, passed_on_share: float, state: np.ndarray) -> int:
    """Take the excluded females' litters from the list of dams, and return how many litters it then holds.

    A share of those litters goes to females that have none this year, since the rates already allow for that much.
    """
    kept = 0
    for index in range(litters):
        if herd.roles[np.uint32(herd.dams[index])] != EXCLUDED:
            herd.dams[kept] = herd.dams[index]
            kept += 1
    passed_on = passed_on_share * (litters - kept)
    if not passed_on:
        return kept

    total = 0.0
    for row in range(herd.tally[SIZE]):
        total += _chance_if_free(year, herd, place, row)
    for row in range(herd.tally[SIZE]):
        if uniform(state) * total < passed_on * _chance_if_free(year, herd, place, row):
            age = np.int64(herd.rows[row, AGE]) - 1  # she has just aged
            herd.dams[kept] = age << AGE_SHIFT | np.int64(herd.rows[row, SLOT])
            kept += 1
    return kept


@helper
def _chance_if_free(year: Year, herd: Herd, place: int, row: int) -> float:
    """The chance of a litter for a female here who may breed, lives, and has none yet. 0 for any other animal."""
    if herd.rows[row, PLACE] != place or herd.rows[row, SEX] != 0:
        return 0.0
    if herd.fates[row] or herd.roles[herd.rows[row, SLOT]] == EXCLUDED:
        return 0.0
    return year.litter_chance[1, np.int64(herd.rows[row, AGE]) - 1]
