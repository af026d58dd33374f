"""The tests, regressions and summaries of a population's record, and the genetics of its living animals."""

import pandas as pd

from pipeline.demography.life_table import LifeTables
from pipeline.demography.record import Record, Tables
from pipeline.demography.statistics.age_structure import age_structure
from pipeline.demography.statistics.breeding import breeding
from pipeline.demography.statistics.cohort_models import cohort_effects
from pipeline.demography.statistics.life_history import life_history
from pipeline.demography.statistics.sex_ratio import sex_ratios
from pipeline.demography.statistics.survival_tests import survival_tests
from pipeline.demography.yearly_rates import yearly_rates
from pipeline.genetics.kinship import Genetics, genetics
from pipeline.run.estimating.job import Job

_UNLINKED = "most named parents match no animal's ID; `studbook check` says what would mend that"


def compute(job: Job, tables: Tables) -> Tables:
    record = job.record
    survival = LifeTables(tables["life_table"], tables["survival_curve"])
    return {
        "cohort_effect": cohort_effects(record),  # first, as it needs the most memory
        **breeding(record)._asdict(),
        **age_structure(record, survival.life_table)._asdict(),
        **sex_ratios(record)._asdict(),
        **yearly_rates(record)._asdict(),
        **_genetics(record)._asdict(),
        "life_history": life_history(record, survival, tables["growth"]),
        "survival_test": survival_tests(record),
    }


def _genetics(record: Record) -> Genetics:
    if record.has_finding("unlinked_parents"):
        summary = {"living": (record.animals.status == "living").sum(), "reason": _UNLINKED}
        return Genetics(pd.DataFrame(), pd.DataFrame(), pd.DataFrame([summary]))
    return genetics(record.animals)
