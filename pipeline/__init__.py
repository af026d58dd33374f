"""The library behind `studbook`. Private: programs use the command line and the warehouse."""

from pathlib import Path

YEAR_DAYS = 365.25


def bundled(relative: str) -> Path:
    """Locate sql/ or raw/ material: inside the package in a wheel, beside it in a checkout."""
    package = Path(__file__).parent
    in_checkout = (package.parent / "sql" / "schema").is_dir()
    return (package.parent if in_checkout else package / "_bundled") / relative
