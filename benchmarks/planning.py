"""Plans for the real studbooks under each objective, beside dynamic mean kinship. Run: python -m benchmarks.planning"""

import tempfile
import time
from functools import partial
from itertools import product

import numpy as np

from benchmarks.measure import process, seconds
from pipeline.breeding.gene_pool.founders import with_earliest_as_founders
from pipeline.breeding.gene_pool.pool import living_pedigree
from pipeline.breeding.inputs import EarlierPlans
from pipeline.breeding.keeper.assumptions import overlay
from pipeline.breeding.keeper.id_matching import with_own_ids
from pipeline.genetics.relationship import Relationship
from pipeline.run.workspace_files.keeper_input import keeper_files
from pipeline.services.plan import make_plan
from pipeline.store.plan_queries import fetch_plan_inputs
from pipeline.store.stray_rows import own_rows
from pipeline.store.warehouse import PopulationTables, reading
from pipeline.workspace import Workspace
from tests.helpers import SHARED, Folder

EXPORTS = ("data/condor_sparks", "data/macaques/pedigree.csv", "data/duke_lemur/animals_2019.csv")
FOR_DIVERSITY = {"condor_sparks": 20, "pedigree": 50}
BY_DEFAULT = ("condor_sparks", "DMAD", "PCOQ", "LCAT")


def real_studbooks(root):
    folder = Folder(root, "replicates = 100\nruns = 20\nyears = 25\n")
    folder.run(*(SHARED / path for path in EXPORTS))
    return folder


def dynamic_mean_kinship(folder, name, pairs, most_inbreeding):
    """As it is done by hand: pair the lowest male and female who may be paired, add their young, and rank again."""
    with reading(folder.database) as connection:
        tables = PopulationTables(connection, name)
        pool = tables["breeding_pool"]
        animals = tables["animal"]
        inputs = fetch_plan_inputs(connection, {name: EarlierPlans()})[name]
        animals = overlay(animals, inputs.candidates, []).with_choices()
        if tables["pool_summary"].founder_basis[0] == "earliest":
            animals = with_earliest_as_founders(animals).animals
    pedigree = living_pedigree(animals)
    kinship = Relationship(pedigree).among(pedigree.positions(pool.animal_id))
    known = pool.known_share.to_numpy()
    weights = (pool.known_share * ~pool.is_founder).to_numpy()
    is_of_age = pool.of_age_from.isna() & (pool.is_candidate | (pool.reason == "at a release site"))
    free = {sex: list(np.flatnonzero(is_of_age & (pool.sex == sex))) for sex in ("male", "female")}
    chosen = []
    for _ in range(pairs):
        mean = kinship @ weights
        allowed = ((s, d) for s in free["male"] for d in free["female"] if kinship[s, d] <= most_inbreeding)
        sire, dam = min(allowed, key=lambda pair, mean=mean: mean[pair[0]] + mean[pair[1]])
        free["male"].remove(sire)
        free["female"].remove(dam)
        chosen.append((sire, dam))
        young = known[[sire, dam]] @ kinship[[sire, dam]] / known[[sire, dam]].sum()
        kinship = np.block([[kinship, young[:, None]], [young, (1 + kinship[sire, dam]) / 2]])
        known, weights = (np.append(values, known[[sire, dam]].mean()) for values in (known, weights))
    return (
        1 - weights @ kinship @ weights / weights.sum() ** 2,
        sum(pool.holder[sire] != pool.holder[dam] for sire, dam in chosen),
        np.mean([kinship[pair] for pair in chosen]),
    )


def for_diversity(folder):
    print("| Population | Pairs | Method | GD after | Transfers | Mean F |\n|---|---|---|---|---|---|")
    for name, pairs in FOR_DIVERSITY.items():
        plan = make_plan(Workspace(folder.root), name, {"pairs": pairs, "objective": "diversity"})
        rows = {
            "Random pairs": (plan["gene_diversity_random"], "", plan["mean_inbreeding_random"]),
            "Dynamic mean kinship": dynamic_mean_kinship(folder, name, pairs, plan["max_inbreeding"]),
            "studbook": (plan["gene_diversity_after"], plan["transfers"], plan["mean_inbreeding"]),
        }
        for method, (diversity, moves, inbreeding) in rows.items():
            print(f"| {name} | {len(plan['pairs'])} | {method} | {diversity:.6f} | {moves} | {inbreeding:.4f} |")
        print(f"| {name} | {pairs} | The bound | {plan['gene_diversity_bound']:.6f} | | |")


def by_default(folder):
    print(
        "\n| Population | Objective | Pairs | Transfers | Splits | Births a year | GD expected | GD, one young a pair |"
    )
    print("|---|---|---|---|---|---|---|---|")
    for name in BY_DEFAULT:
        for row in folder.sql(f"from plan_comparison where population = '{name}' order by objective desc"):
            print(
                f"| {name} | {row['objective']} | {row['pairs']} | {row['transfers']} | {row['splits']} | "
                f"{row['expected_births']:.1f} | {row['expected_gene_diversity']:.2%} | "
                f"{row['gene_diversity_after']:.2%} |"
            )
    [recent] = folder.sql(
        """select count_if(is_established) as together, count_if(outcome = 'split') as split
        from pool_pair join plan_summary using (population)
        where population = 'condor_sparks' and last_birth > plan_date - interval 3 years"""
    )
    print(f"\nOf {recent['together']} condor pairs that bred in the last three years, {recent['split']} are split.\n")


def speed(folder):
    workspace = Workspace(folder.root)
    for name, objective in product(FOR_DIVERSITY, ("expected", "diversity")):
        make = partial(make_plan, workspace, name, {"objective": objective})
        make()
        start = time.process_time()
        wall = seconds(make, 3)
        cpu = (time.process_time() - start) / 3
        whole, megabytes, _ = min(
            process("studbook", "-C", folder.root, "plan", name, "--objective", objective) for _ in range(3)
        )
        print(
            f"{name}, {objective}: {wall:.2f} s ({cpu:.2f} s of CPU) from the warehouse to the page and workbook; "
            f"{whole:.1f} s and {megabytes:.0f} MB as a new process"
        )


def exclusions(folder, rows=3000):
    """Checking a long file against every population in the warehouse, beside reading it."""
    workspace = Workspace(folder.root)
    ids = [row["animal_id"] for row in folder.sql(f"from animal where population = 'pedigree' limit {rows}")]
    for heading, population in (("", ""), ("population,", "pedigree,")):
        folder.write("exclusions.csv", f"{heading}animal,reason\n" + "".join(f"{population}{one},ill\n" for one in ids))
        read = partial(keeper_files, workspace)
        with reading(folder.database) as connection:
            tables = PopulationTables(connection, "pedigree")
            checking = seconds(partial(check_ids, read(), tables), 9)
        print(
            f"{rows:,} exclusions {'with' if heading else 'without'} a population column: "
            f"{1000 * seconds(read, 9):.0f} ms to read, and {1000 * checking:.0f} ms to check"
        )


def check_ids(files, tables):
    own = own_rows(tables.connection, files, tables.population)
    return with_own_ids(own, tables["animal"], tables["parent_candidate"])


def main():
    with tempfile.TemporaryDirectory() as root:
        folder = real_studbooks(root)
        for_diversity(folder)
        by_default(folder)
        speed(folder)
        exclusions(folder)


if __name__ == "__main__":
    main()
