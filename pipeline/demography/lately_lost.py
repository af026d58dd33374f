"""Animals that count as lost in a record's last two years, but are often only not yet reported.

An animal on loan is lost from the day when it was last seen, until its holder reports again. So the last censuses of
such a record always dip, and the next export fills the dip in.
"""

import numpy as np
import pandas as pd

from pipeline.demography.record import Record

YEARS = 2
_USUAL_YEARS = 10
_MATERIAL_SHARE = 0.05  # of the living


def lately_lost(record: Record) -> pd.DataFrame:
    """The spells that ended in such a loss. Empty unless they are clearly more than the earlier years would suggest."""
    spells = record.spells
    start = pd.Timestamp(record.current_through) - pd.DateOffset(years=YEARS)
    status = record.animals.status.to_numpy()[spells.animal]
    is_last_spell = ~spells.animal.duplicated(keep="last")
    lost = spells[(spells.exit_reason == "lost") & (status == "lost") & is_last_spell]
    earlier = lost.exit_date.between(start - pd.DateOffset(years=_USUAL_YEARS), start).sum()
    usual = earlier * YEARS / _USUAL_YEARS
    recent = lost[lost.exit_date > start]
    living = (record.animals.status == "living").sum()
    is_unusual = len(recent) - usual > max(2, 2 * np.sqrt(usual), _MATERIAL_SHARE * living)
    return recent if is_unusual else recent[:0]


def missing_from_census(record: Record) -> pd.DataFrame:
    """The table lately_lost: how many of those animals each census leaves out."""
    last_seen = lately_lost(record).exit_date.dt.year
    years = np.unique(record.census.year)
    missing = pd.DataFrame({"year": years, "animals": np.searchsorted(np.sort(last_seen), years, side="right")})
    return missing[missing.animals > 0]
