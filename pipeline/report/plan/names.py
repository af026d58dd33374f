"""How the plan's document names animals and holders."""

from typing import Any

import pandas as pd

from pipeline.breeding.phrases import called
from pipeline.demography.record import Tables
from pipeline.wording import is_known

MOST_LISTED = 2000  # animals. Of a larger population, only those that the plan concerns are listed


def animal_names(tables: Tables) -> dict[str, str]:
    """By ID, the ID with the house name."""
    rows = [row for table in ("animal_name", "breeding_pool") for row in tables[table].itertuples()]
    return {row.animal_id: called(row.animal_id, row.name) for row in rows}


def living_by_id(tables: Tables) -> dict[str, Any]:
    return {row.animal_id: row for row in tables["breeding_pool"].itertuples()}


def place(holder: Any) -> str:
    return holder if is_known(holder) else "an unrecorded place"


def sex_counts(animals: pd.DataFrame) -> str:
    return ".".join(str((animals.sex == sex).sum()) for sex in ("male", "female", "unknown"))
