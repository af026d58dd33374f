"""Inbreeding and mean kinship of all the living, with each unknown parent taken for an unrelated founder."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pipeline.errors import CannotEstimate
from pipeline.genetics.pedigree import Pedigree, ancestry
from pipeline.genetics.relationship import Relationship, check_size, contributions, traced_share


def inbreeding(pedigree: Pedigree) -> np.ndarray:
    return Relationship.hopeful(pedigree).inbreeding


class Genetics(NamedTuple):
    kinship: pd.DataFrame
    founder_contribution: pd.DataFrame
    genetic_summary: pd.DataFrame


def genetics(animals: pd.DataFrame) -> Genetics:
    living = (animals.status == "living").to_numpy(bool)
    try:
        if not living.any():
            raise CannotEstimate("no animal is living")
        check_size(living.sum())
        return _pedigree_figures(ancestry(animals, living), animals.animal_id[living])
    except CannotEstimate as reason:
        return Genetics(pd.DataFrame(), pd.DataFrame(), pd.DataFrame([{"living": living.sum(), "reason": str(reason)}]))


def _pedigree_figures(pedigree: Pedigree, living_ids: pd.Series) -> Genetics:
    parents, living = pedigree.parents, pedigree.positions(living_ids)
    relationship = Relationship.hopeful(pedigree)
    weights = np.bincount(living, minlength=len(parents)) / len(living)
    share, mean_kinship = contributions(pedigree, weights), relationship.mean_kinship(weights)[living]

    wild_halves, unknown_halves = (
        ((parents < 0) & kind).mean(axis=1) for kind in (pedigree.is_wild, ~pedigree.is_wild)
    )
    sources = pd.concat(
        pd.DataFrame({"animal_id": pedigree.ids, "is_wild": is_wild, "share": share * halves})[halves > 0]
        for is_wild, halves in ((True, wild_halves), (False, unknown_halves))
    )
    kinship = pd.DataFrame(
        {
            "animal_id": living_ids.to_numpy(),
            "inbreeding": relationship.inbreeding[living],
            "mean_kinship": mean_kinship,
            "known_share": traced_share(pedigree)[living],
        }
    )
    summary = {
        "living": len(living),
        "founders": sources.is_wild.sum(),
        "known_share": kinship.known_share.mean(),
        "mean_inbreeding": kinship.inbreeding.mean(),
        "mean_kinship": mean_kinship.mean(),
        "gene_diversity": 1 - mean_kinship.mean(),
        "founder_genome_equivalents": 1 / (2 * mean_kinship.mean()),
    }
    return Genetics(kinship, sources, pd.DataFrame([summary]))
