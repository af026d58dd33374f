"""Numbers as the reports print them. What is missing prints as a dash."""

from typing import Any

import pandas as pd

DASH = "–"


def is_known(value: Any) -> bool:
    return not pd.isna(value)


def number(value: Any, digits: int = 0, sign: str = "") -> str:
    return f"{value:{sign}z,.{digits}f}".replace("-", "−") if is_known(value) else DASH


def percent(share: Any, digits: int = 0, sign: str = "") -> str:
    return number(100 * share, digits, sign) + "%" if is_known(share) else DASH


def chance(share: Any) -> str:
    """A simulation cannot show that something is impossible or certain."""
    if is_known(share) and not 0.01 <= share <= 0.99:
        return "under 1%" if share < 0.01 else "over 99%"
    return percent(share)


def p_value(value: Any) -> str:
    return "< 0.001" if is_known(value) and value < 0.001 else number(value, 3)


def day(value: Any) -> str:
    return f"{value.day} {value:%b %Y}" if is_known(value) else DASH


def interval(row: Any, name: str, digits: int = 3) -> str:
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    return number(row[name], digits) + (f" ({number(low, digits)} to {number(high, digits)})" if is_known(low) else "")


def label(value: object) -> str:
    words = {"captive_born": "Captive-born", "captive": "Captive-born", "wild": "Founder", "unknown_sex": "Unknown"}
    text = str(value)
    return words.get(text) or (text.replace("_", " ").capitalize() if text.islower() and "=" not in text else text)


def sentence(text: Any) -> str:
    if not is_known(text) or not text:
        return ""
    return (text if text.startswith(("λ", "lx")) else text[0].upper() + text[1:]).rstrip(".") + "."


def cell(row: Any, name: str, form: str | int) -> str:
    """`form` is a number of digits, or one of the words below; a digit may follow `%`, `+%` and `ci`."""
    value = row[name]
    if isinstance(form, int):
        return number(value, form)
    kind, digits = form.rstrip("0123456789"), int("0" + form.lstrip("ci%+") if form[-1].isdigit() else 0)
    if kind == "ci":
        return interval(row, name, digits)
    if not is_known(value):
        return "" if kind == "text" else DASH
    if kind in ("%", "+%"):
        return percent(value, digits, kind[:-1])
    plain = {
        "text": str,
        "label": label,
        "p": p_value,
        "chance": chance,
        "day": day,
        "year": lambda year: str(int(year)),
        "yes": lambda flag: "yes" if flag else "no",
    }
    return plain[kind](value)  # type: ignore[operator]
