"""A project's XML. Reading an element marks it as read, so that nothing that is switched on can be passed over.

A fault in an element does not stop the reading. It is logged, and a stand-in value is returned, so that one refusal
can list every fault.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from pipeline.errors import StudbookError
from pipeline.text.decoding import decode
from pipeline.viability.scenario_keys.formulas import Rate
from pipeline.viability.vortex import functions

MOST_BYTES = 20_000_000
OF_POPULATION = ("N", "K", "Y", "F", "M")  # the variables that a population's formulas may use
OF_ANIMAL = (*OF_POPULATION, "A", "S")
_LARGEST = 1e18

# Takes a variable's name and the built-in variables that are allowed. Returns its value, or our name for it.
Meaning = Callable[[str, Collection[str]], Rate]


@dataclass
class Log:
    """What was found in reading one scenario."""

    read: set[Element] = field(default_factory=set)
    problems: dict[str, list[str]] = field(default_factory=dict)  # each with the populations that have it
    refused_tags: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


def _no_variables(name: str, _allowed: Collection[str]) -> Rate:
    raise StudbookError(f"the variable {name} is not modelled")


@dataclass(frozen=True)
class Node:
    """An element. One that the file lacks is given as an empty one."""

    element: Element
    log: Log = field(default_factory=Log)
    population: str = ""  # the label of the one that it belongs to
    owner: str = ""  # what it is a part of, where its tag alone does not say
    has_decimal_commas: bool = False
    meaning: Meaning = _no_variables

    @property
    def name(self) -> str:
        """As messages give it, such as FemaleMort[age=2]."""
        rows = [f"{key}={value}" for key, value in self.element.items() if key in ("age", "source", "dest")]
        name = f"{self.element.tag}[{', '.join(rows)}]" if rows else self.element.tag
        return f"{name} of {self.owner}" if self.owner else name

    def refuse(self, problem: str, subject: str | None = None) -> None:
        """Log a reason why the scenario cannot be run. The sentence starts with `subject`, or the element's name."""
        self.log.refused_tags.add(self.element.tag)
        populations = self.log.problems.setdefault(f"{subject or self.name} {problem.rstrip('.')}.", [])
        if self.population and self.population not in populations:
            populations.append(self.population)

    def note(self, text: str) -> None:
        self.log.notes.append(text)

    @cached_property
    def _children(self) -> dict[str, list[Element]]:
        by_tag = defaultdict(list)
        for child in self.element:
            by_tag[child.tag].append(child)
        return by_tag

    def every(self, tag: str) -> list[Node]:
        return [replace(self, element=child) for child in self._children[tag]]

    def get(self, tag: str, **attributes: object) -> Node:
        """The child that has this tag and these attributes."""
        wanted = {key: str(value) for key, value in attributes.items()}
        found = [child for child in self._children[tag] if wanted.items() <= child.attrib.items()]
        node = replace(self, element=found[0] if found else Element(tag, wanted))
        for repeat in found[1:]:
            self.log.read.update(repeat.iter())
            if _contents(repeat) != _contents(found[0]):
                node.refuse("is given twice, with different values. Save the project from Vortex again")
        return node

    def skip(self, *tags: str) -> None:
        """Mark as read these children, or with no tags this element, and all within. They change no result."""
        elements = [child for tag in tags for child in self._children[tag]] if tags else [self.element]
        for element in elements:
            self.log.read.update(element.iter())

    def count(self, attribute: str) -> int:
        """The number of items that an attribute announces."""
        text = self.element.get(attribute, "0").strip()
        if re.fullmatch(r"[0-9]{1,4}", text):
            return int(text)
        self.refuse(f"is '{text[:40]}', but must be a whole number under 10,000", attribute)
        return 0

    def text(self) -> str:
        self.log.read.add(self.element)
        return _text_of(self.element)

    def flag(self) -> bool:
        text = self.text().lower()
        if text not in ("", "false", "0", "true", "1"):
            self.refuse(f"is '{self.text()[:40]}', but must be True or False")
        return text in ("true", "1")

    def expression(self) -> functions.Expression | None:
        """Its formula as a tree, or None where that cannot be parsed. Nothing is refused."""
        try:
            return functions.parse(self.text(), self.has_decimal_commas)
        except StudbookError, RecursionError:
            return None

    def rate(
        self, variables: Collection[str], default: float | None = None, least: float = 0, most: float = _LARGEST
    ) -> Rate:
        """A number, or our own formula in these variables and the state variables."""
        text = self.text()
        stand_in = default if default is not None else max(least, min(1, most))
        if not text:
            if default is None:
                self.refuse("is missing or empty. Give it a value in Vortex")
            return stand_in
        try:
            expression = functions.parse(text, self.has_decimal_commas)
            rate = functions.translate(expression, lambda name: self.meaning(name, variables))
        except StudbookError as error:
            self.refuse(f"is '{text[:80]}': {error}")
            return stand_in
        except RecursionError:
            self.refuse(f"is '{text[:80]}…', which is too long. Write it more simply")
            return stand_in
        if isinstance(rate, str) or least <= rate <= most:
            return rate
        limits = f"{least:,.0f} or more" if most == _LARGEST else f"from {least:,.0f} to {most:,.0f}"
        self.refuse(f"is {text[:80]}, but must be {limits}")
        return stand_in

    def number(self, default: float | None = None, least: float = 0, most: float = _LARGEST) -> float:
        rate = self.rate(OF_ANIMAL, default, least, most)
        if isinstance(rate, str):
            self.refuse(f"is the formula '{self.text()[:80]}', but only a number is modelled there")
            return least
        return rate

    def whole(self, default: int | None = None, least: int = 0, most: int = 10**9) -> int:
        number = self.number(default, least, most)
        if number % 1:
            self.refuse(f"is {number:g}, but must be a whole number")
        return int(number)

    def share(self, variables: Collection[str], default: float | None = None) -> Rate:
        """A percent, as a proportion."""
        rate = self.rate(variables, default, most=100)
        return f"({rate}) / 100" if isinstance(rate, str) else round(rate / 100, 14)

    def variance(self, variables: Collection[str], scale: int = 100) -> Rate:
        """The square of a standard deviation, which by default is in percent."""
        rate = self.rate(variables, 0)
        return f"(({rate}) / {scale})^2" if isinstance(rate, str) else round((rate / scale) ** 2, 14)


def _text_of(element: Element) -> str:
    return " ".join((element.text or "").split())


def _contents(element: Element) -> list[tuple[str, str]]:
    return [(inner.tag, _text_of(inner)) for inner in element.iter()]


def read_document(path: Path) -> Element:
    """The root element of a Vortex 10 project, with no namespaces in its tags."""
    try:
        root = ElementTree.fromstring(_read_text(path), forbid_dtd=True)
    except DefusedXmlException:
        raise StudbookError(
            f"{path}: it has a DOCTYPE or entities, which Vortex does not write. Remove them."
        ) from None
    except ParseError as error:
        raise StudbookError(f"{path}: not valid XML: {error}. Save the project from Vortex 10 again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "VORTEXInputFile":
        raise StudbookError(
            f"{path}: not a Vortex 10 project, as it starts with <{root.tag}> and not <VORTEXInputFile>."
        )
    return root


def _read_text(path: Path) -> str:
    """The file's text, in the encoding that it declares unless it is plainly in another, less the declaration."""
    if not path.is_file():
        raise StudbookError(f"{path}: no such Vortex project. Check the path.")
    with path.open("rb") as file:
        data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise StudbookError(
            f"{path}: over {MOST_BYTES // 10**6} MB is too large for a Vortex project. "
            "Save its scenarios as separate projects."
        )
    text, _ = decode(data, str(path))
    return re.sub(r"^\s*<\?xml[^>]*\?>", "", text.rstrip("\x1a\0"))
