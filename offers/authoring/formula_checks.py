"""Checks every formula of a document together, even while its other fields are wrong."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from offers.authoring.errors import OfferError, Path
from offers.language.formulas import NUMBER, FormulaError, Node, Shape, infer_shape, parse, walk
from offers.language.names import AT_CLOSE, IN_ADVANCE, NAMES, TARIFFS

MAX_DEFINITIONS = 40
# With every definition written out in its place. Exact fractions grow with each factor.
MAX_TOTAL_DEPTH = 60
MAX_OPERANDS = 300
MAX_FACTORS = 12


@dataclass(frozen=True)
class _Bulk:
    depth: int = 1
    operands: int = 1
    factors: int = 1


@dataclass(frozen=True)
class _Checked:
    shape: Shape
    bulk: _Bulk
    needs: frozenset[str]  # the built-in names behind it


def check_formulas(document: Mapping[str, Any]) -> list[OfferError]:
    definitions = _table(document, "definitions")
    if len(definitions) > MAX_DEFINITIONS:
        return []  # The schema refuses it.
    checker = _Checker(document)
    for name in definitions:
        checker.definition(name)
    for path, names in _uses(document):
        checked = checker.check(path, names)
        if checked and checked.shape != NUMBER:
            cause = f"формула має давати число, а дає {checked.shape.value}"
            checker.flaws.append(OfferError(cause, path))
    return checker.flaws


def suggestion(word: str, known: list[str]) -> str:
    close = get_close_matches(word, known, n=1, cutoff=0.66)
    return f"; можливо, «{close[0]}»" if close else ""


def _at(document: Any, *path: str | int) -> Any:
    for key in path:
        document = document.get(key) if isinstance(document, dict) else None
    return document


def _table(document: Mapping[str, Any], *path: str) -> dict[str, Any]:
    found = _at(document, *path)
    return found if isinstance(found, dict) else {}


def _uses(document: Mapping[str, Any]) -> Iterator[tuple[Path, frozenset[str]]]:
    """The place of each formula that must give a number, and the names open to it."""
    groups = {
        ("act", "price"): AT_CLOSE | TARIFFS,
        ("advance", "price"): IN_ADVANCE | TARIFFS,
        ("net_billing", "price"): AT_CLOSE,
        ("fines",): AT_CLOSE,
    }
    for path, names in groups.items():
        yield from (((*path, key, "formula"), names) for key in _table(document, *path))
    yield ("act", "shared_cost"), AT_CLOSE
    if str(_at(document, "act", "carried_energy")) in _table(document, "definitions"):
        yield ("act", "carried_energy"), AT_CLOSE


class _Checker:
    """None stands for a formula whose flaw has been noted, so that it is reported once."""

    def __init__(self, document: Mapping[str, Any]) -> None:
        self.flaws: list[OfferError] = []
        self._document = document
        self._definitions = _table(document, "definitions")
        self._open: set[str] = set()
        self._known: dict[str, _Checked | None] = {
            name: _Checked(NUMBER, _Bulk(), frozenset())
            for name in (*_table(document, "parameters"), *_table(document, "indices"))
        }
        for name, meaning in NAMES.items():
            self._known[name] = _Checked(meaning.shape, _Bulk(), frozenset([name]))

    def definition(self, name: str) -> None:
        if name not in self._known:
            self._open.add(name)
            path = ("definitions", name, "formula")
            self._known[name] = self.check(path, frozenset(NAMES) - TARIFFS)
            self._open.remove(name)

    def check(self, path: Path, allowed: frozenset[str]) -> _Checked | None:
        formula = _at(self._document, *path)
        if not isinstance(formula, str):
            return None
        try:
            tree = parse(formula)
            names = (node for node in walk(tree) if node.kind == "name")
            found = {node.text: self._resolve(node, path, allowed) for node in names}
            used = {name: checked for name, checked in found.items() if checked}
            if len(used) < len(found):
                return None
            shape = infer_shape(tree, lambda node: used[node.text].shape)
            needs = frozenset(name for checked in used.values() for name in checked.needs)
            return _Checked(shape, _weigh(tree, used), needs)
        except FormulaError as error:
            self.flaws.append(OfferError(error.cause, path, error.position))
            return None

    def _resolve(self, node: Node, path: Path, allowed: frozenset[str]) -> _Checked | None:
        name = node.text
        if name in self._definitions and name not in self._open:
            self.definition(name)
        checked = self._known.get(name)
        if name in self._open:
            cause = f"«{name}» визначено через саме себе"
        elif name not in self._known:
            cause = f"невідоме ім’я «{name}»{suggestion(name, [*self._known, *self._definitions])}"
        elif checked and (barred := checked.needs - allowed):
            reason = "" if name in barred else f", бо залежить від «{min(barred)}»"
            cause = f"«{name}» тут недоступне{reason}"
        else:
            return checked
        self.flaws.append(OfferError(cause, path, node.position))
        return None


def _weigh(node: Node, used: Mapping[str, _Checked]) -> _Bulk:
    if not node.arguments:
        return used[node.text].bulk if node.kind == "name" else _Bulk()
    parts = [_weigh(argument, used) for argument in node.arguments]
    factors = [part.factors for part in parts]
    bulk = _Bulk(
        depth=1 + max(part.depth for part in parts),
        operands=sum(part.operands for part in parts),
        factors=sum(factors) if node.kind in ("*", "/", "average") else max(factors),
    )
    for size, limit, what in (
        (bulk.depth, MAX_TOTAL_DEPTH, "рівнів вкладеності"),
        (bulk.operands, MAX_OPERANDS, "чисел та імен"),
        (bulk.factors, MAX_FACTORS, "множників і дільників"),
    ):
        if size > limit:
            raise FormulaError(f"разом із визначеннями тут понад {limit} {what}", node.position)
    return bulk
