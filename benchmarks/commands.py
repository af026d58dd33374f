"""Whole commands as a user meets them, and how often the hindcast held on the real studbooks.

python -m benchmarks.commands
"""

import tempfile
from pathlib import Path

import duckdb

from benchmarks.measure import process

SHARED = Path(__file__).parents[2] / "shared" / "data"
HINDCASTS = """
    select population, min(year) as cut_off, count_if(is_inside) as held, count(is_inside) as years
    from hindcast join summary using (population)
    where animals >= 150 and population <> 'synthetic_cheetah'
    group by population order by population
"""


def timed(name, *arguments):
    print("{}: {:.2f} s, {:,.0f} MB".format(name, *process(*arguments)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as warm, tempfile.TemporaryDirectory() as folder:
        process("flows", "-C", warm, "run", "--example")
        timed("baseline, Python alone", "site")
        timed("--help", "flows", "--help")
        timed("the example", "flows", "-C", folder, "run", "--example")
        timed("nothing changed", "flows", "-C", folder, "run", "--example")
        if not SHARED.is_dir():
            raise SystemExit("The real studbooks in ../shared are absent.")
        timed("27 lemur taxa", "flows", "-C", folder, "run", SHARED / "duke_lemur" / "animals_2019.csv")
        timed("the condors", "flows", "-C", folder, "run", SHARED / "condor_sparks")
        with duckdb.connect(Path(folder) / "warehouse" / "studbook.duckdb", read_only=True) as connection:
            connection.sql(HINDCASTS).show()
