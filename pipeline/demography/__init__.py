"""The estimators. They take a population's Record, return tables, and do no I/O. docs/methods.md defines each figure.

px, lx and life expectancy        survival.py, on the risk sets of kaplan_meier.py
mx                                fecundity.py
λ, R0 and generation time         euler_lotka.py has the formulas, and growth.py the tables with their intervals
The life table                    rates.py computes its columns, and life_table.py lays them out
Confidence intervals              bootstrap.py, on the sums of totals.py
Recent rates against the long run rate_history.py, levels.py and drift.py
Tests and regressions             statistics/
"""
