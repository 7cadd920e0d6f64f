"""Amendments that are already signed, a row for each value. A file never removes one."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.utils import timezone

from contracts.changes import save_billing_input
from contracts.importers.columns import CONTRACT, EIC
from contracts.models import Amendment, Contract
from contracts.models.amendments import CONTRACT_TERMS, END, LIMIT_KWH, LIMIT_SUM, Clause
from contracts.rules import load_rules
from contracts.site_terms import check_supplied_once
from contracts.supply import LoadedContract, load_agreements
from core.exact import WH_PER_KWH
from lifecycle.amending.operations import check_clause, record_amendment
from market.importers.kinds import Kind, Rows, complaints
from market.operations import Tally
from tables import dates
from tables.batches import Record
from tables.cells import Cell, Choice, Limited, fold
from tables.columns import Column
from tables.numbers import Number
from tables.problems import BadValue
from tables.source import Source

PRICE = Number(5, least=-(10**6), most=10**6)
_NUMBERS = {LIMIT_SUM: Number(2), LIMIT_KWH: Number(3)}
_GROUND = Choice({value: [str(label)] for value, label in Amendment.Ground.choices})


def _figure_or_day(cell: Cell) -> Cell:
    """Which of the two it is depends on the row's parameter."""
    return cell


COLUMNS = (
    CONTRACT,
    Column("number", ["Номер угоди", "Угода"], Limited(40, True), optional=True, default=""),
    Column("signed", ["Дата підписання", "Підписано"], dates.day, optional=True),
    Column("valid_from", ["Діє з"], dates.day, optional=True),
    replace(EIC, optional=True, default=""),
    Column("parameter", ["Умова", "Параметр"], Limited(200)),
    Column("value", ["Значення"], _figure_or_day),
    Column("ground", ["Підстава"], _GROUND, optional=True, default=""),
)


class _Row(NamedTuple):
    line: int
    contract: str
    number: str
    signed: date | None
    valid_from: date | None
    eic: str
    parameter: str
    value: Cell
    ground: str


def parse_value(parameter: str, cell: Cell) -> str:
    if parameter == END:
        return dates.day(cell).isoformat()
    return f"{Decimal(_NUMBERS.get(parameter, PRICE)(cell)).normalize():f}"


def _read_clause(source: Source, row: _Row, agreement: LoadedContract) -> Clause | None:
    contract = agreement.contract
    day = max(row.valid_from or row.signed or date.min, contract.start_date)
    parameters = agreement.version(day.replace(day=1)).terms.parameters
    labels = CONTRACT_TERMS | {name: each.label for name, each in parameters.items()}
    names = {fold(text): name for name, label in labels.items() for text in (label, name)}
    name = names.get(fold(row.parameter), row.parameter)
    try:
        clause = Clause(day, row.eic, name, parse_value(name, row.value))
    except BadValue as error:
        source.complain(str(error), line=row.line, column="value")
        return None
    if not clause.is_price:  # A price may depend on an end that the same file moves.
        with complaints(source, row.line):
            check_clause(agreement, clause)
    return clause


def _store(source: Source, records: Iterator[Record]) -> Tally:
    rows = [_Row(*record) for record in records]
    named = Contract.objects.filter(number__in={row.contract for row in rows})
    loaded = load_agreements(named.exclude(subscriptions=None), load_rules()).values()
    agreements = {each.contract.number: each for each in loaded}
    papers: dict[tuple[str, str], dict[Clause, _Row]] = defaultdict(dict)
    for row in rows:
        if row.contract not in agreements:
            source.complain(f"немає договору № {row.contract}", line=row.line, column="contract")
        elif row.number and not row.signed:
            source.complain("вкажіть дату підписання угоди", line=row.line, column="signed")
        elif row.ground and not row.number:  # Or it would pass for the terms as first signed.
            cause = "є підстава, але немає номера угоди; початкові умови пишуть без обох"
            source.complain(cause, line=row.line, column="number")
        elif clause := _read_clause(source, row, agreements[row.contract]):
            paper = papers[row.contract, row.number]
            for other, earlier in paper.items():
                differs = {
                    "value": other[:3] == clause[:3] and other != clause,
                    "signed": row.number and earlier.signed != row.signed,
                    "ground": row.number and earlier.ground != row.ground,
                }
                if column := next((name for name, it in differs.items() if it), None):
                    cause = f"суперечить рядку {source.row(earlier.line)}"
                    source.complain(cause, line=row.line, column=column)
                    break
            paper[clause] = row
    source.check()

    def precedence(paper: dict[Clause, _Row]) -> tuple[bool, date, int, str]:
        row = next(iter(paper.values()))
        return Amendment(number=row.number, signed_date=row.signed or date.min).precedence

    tally = Tally()
    for paper in sorted(papers.values(), key=precedence):
        first = next(iter(paper.values()))
        with complaints(source, first.line, "value", signed_date="signed"):
            tally += _store_paper(source, agreements[first.contract], paper)
    source.check()
    return tally


def _store_paper(source: Source, agreement: LoadedContract, paper: dict[Clause, _Row]) -> Tally:
    contract, first = agreement.contract, next(iter(paper.values()))
    contract.refresh_from_db()
    outcome, clauses = "unchanged", list(paper)
    if not first.number:  # The first limits and the first end are the contract's own fields.
        outcome = _set_first_terms(agreement, [each for each in clauses if not each.is_price])
        clauses = [each for each in clauses if each.is_price]
    if all(each.parameter != END for each in clauses):
        for clause in clauses:  # So that each complaint names its own row.
            with complaints(source, paper[clause].line):
                check_clause(agreement, clause)
        source.check()
    if clauses:
        signed_date = first.signed or contract.signed_date or contract.start_date
        recorded = record_amendment(
            contract,
            number=first.number,
            signed_date=signed_date,
            ground=(first.ground or Amendment.Ground.OTHER) if first.number else "",
            clauses=clauses,
            today=timezone.localdate(),
        )
        for finding in (*recorded.findings.breaches, *recorded.findings.warnings):
            source.warn(finding, line=first.line)
        outcome = outcome if recorded.outcome == "unchanged" else recorded.outcome
    return Tally(**{outcome: 1})


def _set_first_terms(agreement: LoadedContract, clauses: list[Clause]) -> str:
    contract = agreement.contract
    values: dict[str, object] = {}
    is_end_amended = any(c.parameter == END for a in agreement.amendments for c in a.clauses)
    for clause in clauses:
        if clause.parameter == LIMIT_SUM:
            values["limit_sum"] = clause.number
        elif clause.parameter == LIMIT_KWH:
            values["limit_wh"] = int(clause.number * WH_PER_KWH)
        elif not is_end_amended:
            values["end_date"] = date.fromisoformat(clause.value)
    if all(getattr(contract, name) == value for name, value in values.items()):
        return "unchanged"
    vars(contract).update(values)
    contract.validate_constraints()
    for site in agreement.sites:
        check_supplied_once(site)
    save_billing_input(contract, fields=values)
    return "changed"


def _rows() -> Rows:
    in_force = Amendment.objects.filter(withdrawn_date=None).select_related("contract")
    for each in sorted(in_force, key=lambda each: (each.contract.number, each.precedence)):
        paper = (each.contract.number, each.number, each.signed_date if each.number else None)
        for clause in each.clauses:
            value = date.fromisoformat(clause.value) if clause.parameter == END else clause.number
            yield (*paper, clause.valid_from, clause.eic, clause.parameter, value, each.ground)


AMENDMENTS = Kind("amendments", "Додаткові угоди", COLUMNS, _store, _rows, unit="Угод")
