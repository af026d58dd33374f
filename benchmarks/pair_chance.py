"""The chance of young, scored out of time on the real studbooks. Run: python -m benchmarks.pair_chance

For each of the last eight years, the model is fitted to the years before, and then gives each adult female with a male
at hand her chance of young in that year. It is not told which male she will breed with.
"""

import tempfile
from dataclasses import fields

import numpy as np
import pandas as pd
from scipy.special import expit
from scipy.stats import mannwhitneyu

from benchmarks.planning import real_studbooks
from pipeline.breeding.inputs import HISTORY_YEARS, Demography, EarlierPlans
from pipeline.breeding.pair_chance.ages import pairing_ages
from pipeline.breeding.pair_chance.chance import ChanceModel, fit, lifted
from pipeline.breeding.pair_chance.trials import usual_interval, yearly_trials
from pipeline.settings import Settings
from pipeline.store.plan_queries import fetch_plan_inputs
from pipeline.store.warehouse import PopulationTables, population_names, reading

TEST_YEARS = 8
NAMED = ("condor_sparks", "DMAD", "PCOQ", "LCAT")


def forecasts(connection, population):
    """A row for each female and test year."""
    tables = PopulationTables(connection, population)
    breeding_inputs = fetch_plan_inputs(connection, {population: EarlierPlans()})[population]
    demography = Demography(*(tables[one.name] for one in fields(Demography)))
    animals = tables["animal"]
    today = tables["population"].current_through[0]
    starts = [today - pd.DateOffset(years=back) for back in range(HISTORY_YEARS, 0, -1)]
    found = []
    for index in range(HISTORY_YEARS - TEST_YEARS, HISTORY_YEARS):
        known = animals[~(animals.birth_date > starts[index])]
        ages = pairing_ages(known, Settings(), demography)
        past = yearly_trials(known, breeding_inputs, ages, starts[:index])
        test = yearly_trials(animals, breeding_inputs, ages, [starts[index]], use_sire=False)
        if not len(test.weight) or not len(past.weight):
            continue
        default = ChanceModel.by_default(ages, usual_interval(known))
        model = lifted(fit(default, past), past)
        rows = pd.DataFrame(
            {
                "chance": test.weight * expit(model.pair_terms(test) @ model.estimates + model.lift),
                "default": test.weight * expit(default.pair_terms(test) @ default.estimates),
                "average": test.weight * np.average(past.has_young, weights=past.weight),
                "bred": test.weight * test.has_young,
                "established": test.weight * test.is_established,
            }
        )
        found.append(rows.groupby(test.dams.animal_id.to_numpy()).sum().round(9))
    return pd.concat(found) if found else None


def score(name, rows):
    bred = rows.bred == 1
    auc = mannwhitneyu(rows.chance[bred], rows.chance[~bred]).statistic / (bred.sum() * (~bred).sum())
    brier = [f"{((rows[column] - rows.bred) ** 2).mean():.3f}" for column in ("chance", "default", "average")]
    kinds = [rows[rows.established == value] for value in (1, 0)]
    rates = [f"{own.chance.mean():.0%} / {own.bred.mean():.0%}" for own in kinds]
    print(f"| {name} | {len(rows)} | {auc:.2f} | {' | '.join(brier)} | {' | '.join(rates)} |")


def main():
    with tempfile.TemporaryDirectory() as root, reading(real_studbooks(root).database) as connection:
        found = {name: forecasts(connection, name) for name in population_names(connection) if name != "pedigree"}
    found = {name: rows for name, rows in found.items() if rows is not None}
    print("| Population | Female-years | AUC | Brier | With defaults alone | With one rate | Established | Others |")
    print("|---|---|---|---|---|---|---|---|")
    for name in NAMED:
        score(name, found[name])
    score("All lemurs", pd.concat(rows for name, rows in found.items() if name != "condor_sparks"))
    print("\n| Chance given | Female-years | Mean chance | Had young |\n|---|---|---|---|")
    everything = pd.concat(found.values())
    for band, rows in everything.groupby(pd.cut(everything.chance, [0, 0.1, 0.2, 0.4, 0.6, 1]), observed=True):
        print(
            f"| {band.left:.0%} to {band.right:.0%} | {len(rows)} | {rows.chance.mean():.0%} | {rows.bred.mean():.0%} |"
        )


if __name__ == "__main__":
    main()
