"""The templates from which every page is made."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from pipeline.report.glossary import PageGlossary
from pipeline.report.template_cache import TemplateCache
from pipeline.text import wording
from pipeline.workspace import product_version

_TEMPLATES = Path(__file__).parent / "templates"


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(glossary=PageGlossary(), **values)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        auto_reload=False,
        bytecode_cache=TemplateCache(Path(__file__)),
    )
    environment.filters |= {name: getattr(wording, name) for name in ("number", "percent", "chance", "day", "counted")}
    environment.filters["css_text"] = _css_text
    environment.globals |= {"version": product_version(), "verbatim": _verbatim}
    return environment


@cache
def _verbatim(name: str) -> Markup:
    """One of our own style sheets or scripts, which is safe to put in a page as it is."""
    return Markup((_TEMPLATES / name).read_text("utf-8"))


def _css_text(words: str) -> str:
    """The words with every letter escaped, so that they cannot end a string in a style sheet."""
    return "".join(f"\\{ord(letter):06x}" for letter in words)
