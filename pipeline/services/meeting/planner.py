"""Make one population's plans, again and again, under decisions that keep changing."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pipeline.breeding.draft import MOST_PAIRS_IN_A_RUN
from pipeline.breeding.keeper.rows import Decision
from pipeline.breeding.plan_context import PlanContext
from pipeline.breeding.plan_tables import MOST_PAIRS, constraints_under, ranking_of, searched_plan
from pipeline.breeding.selection.constraints import Constraints
from pipeline.breeding.selection.given_pairs import Pair, pairs_in_plan, pairs_in_table, plan_of, plan_of_all
from pipeline.breeding.selection.planning import Plan
from pipeline.breeding.selection.ranking import Ranking
from pipeline.breeding.tables import pairing
from pipeline.errors import CannotEstimate, StudbookError
from pipeline.settings import Settings

_FEW_DRAWS = 200
_BEYOND_A_RUN = (
    f"This population needs more than the {MOST_PAIRS_IN_A_RUN} pairs that a run drafts. So the pairs here come from a "
    "quicker search than that of `studbook plan`, and filling in the rest only adds pairs."
)


class _Problem(NamedTuple):
    constraints: Constraints
    ranking: Ranking
    notes: list[str]
    is_beyond_a_run: bool


class Planner:
    def __init__(self, context: PlanContext, settings: Settings, similar: Planner | None = None) -> None:
        """`similar` differs only in its exclusions or holders, which hardly change the price of a birth."""
        self.context = context
        self.settings = settings
        self._ranking: Ranking | None = similar._ranking if similar else None

    def arranged(self, pairs: Sequence[Pair], decisions: Sequence[Decision]) -> tuple[Plan, list[str]]:
        """These pairs under the decisions, with no other added unless that is the only way to make room."""
        problem = self._problem(decisions)
        plan = plan_of(pairs, problem.constraints, problem.ranking)
        return (plan, problem.notes) if plan else self.filled(pairs, decisions)

    def filled(self, pairs: Sequence[Pair], decisions: Sequence[Decision]) -> tuple[Plan, list[str]]:
        """The plan that a run would make. Where a run would make none, for its size, `pairs` are topped up."""
        constraints, ranking, notes, is_beyond_a_run = self._problem(decisions)
        plan = None
        if adopted := self.context.earlier.adopted_now:
            plan = plan_of_all(pairs_in_table(adopted.pairs), constraints, ranking)
        if plan is None and is_beyond_a_run and (start := plan_of(pairs, constraints, ranking)):
            plan = ranking.topped_up(start)
        plan = plan or searched_plan(constraints, ranking, np.random.default_rng(self.settings.seed))
        # The pairs are placed as they will be after the next decision, so that nothing then seems to change.
        plan = plan_of(pairs_in_plan(plan), constraints, ranking)
        if plan is None:
            raise StudbookError("The decided pairs cannot all be brought together. Raise a limit, or remove a pair.")
        return plan, notes

    def with_alternatives_for(self, plan: Plan, index: int) -> Plan:
        assert self._ranking
        return replace(plan, alternative_scores=self._ranking.scores(plan.pairs, plan.constraints, only_for=index))

    def figures(self, plan: Plan) -> dict[str, Any]:
        """Those of plan_summary.

        The draws of who breeds go by the pairs' order, so that must be the plan page's. With very many pairs, a few
        draws in any order already agree to far less than is shown.
        """
        assert self._ranking
        prospects = self.context.prospects
        if len(plan.pairs) <= MOST_PAIRS_IN_A_RUN:
            plan = self._ranking.most_valuable_first(plan)
        else:
            prospects = replace(prospects, draws=_FEW_DRAWS)
        return pairing.figures(plan, prospects, self.context.past_pairs, self.settings.seed)

    def _problem(self, decisions: Sequence[Decision]) -> _Problem:
        """A run's limit on the number of pairs holds, unless a run would then make no plan at all."""
        most_pairs = MOST_PAIRS if self.context.earlier.adopted_now else MOST_PAIRS_IN_A_RUN
        try:
            constraints, summary = constraints_under(self.context, decisions, self.settings, most_pairs)
        except CannotEstimate:
            most_pairs = MOST_PAIRS
            constraints, summary = constraints_under(self.context, decisions, self.settings, most_pairs)
        prices = self._ranking.prices if self._ranking else None
        self._ranking = replace(ranking_of(self.context, summary, self.settings, most_pairs), prices=prices)
        is_beyond_a_run = min(summary["pairs_wanted"] or 0, summary["female_candidates"]) > MOST_PAIRS_IN_A_RUN
        is_beyond_a_run &= self.settings.plan.objective == "expected"
        notes = [_BEYOND_A_RUN, *summary["cautions"]] if is_beyond_a_run else summary["cautions"]
        return _Problem(constraints, self._ranking, notes, is_beyond_a_run)
