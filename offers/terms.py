"""What an offer's document may say. docs/reference/offers.md describes every field."""

from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from offers.deadlines import DayRule, TermsModel, Within
from offers.language.formulas import MARKET_AVERAGE_OF, parse, read_market_span, walk

Identifier = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]*$", max_length=40)]
Label = Annotated[str, Field(min_length=1, max_length=200)]
Percent = Annotated[Decimal, Field(ge=0, le=100)]
Days = Annotated[int, Field(ge=0, le=366)]
Group = Literal["a", "b"]
PaidThrough = Literal["supplier", "direct"]
EstimateMethod = Literal["daily_average", "last_declared", "last_actual"]

FIVE_WORKING_DAYS = Within(working_days=5)
MARGIN = "margin"


class Parameter(TermsModel):
    label: Label
    value: Decimal
    unit: str = ""
    negotiable: bool = False  # a contract may have its own value


class Index(TermsModel):
    """A price that the supplier enters for each month, in UAH/MWh. Formulas get it per kWh."""

    label: Label
    unit: ClassVar[str] = "грн/кВт·год"


class Definition(TermsModel):
    """A named step that other formulas use and that an explanation shows."""

    label: Label
    formula: str
    unit: str = ""


class Component(TermsModel):
    label: Label
    formula: str


Price = Annotated[dict[Identifier, Component], Field(min_length=1)]


class NetworkTerms(TermsModel):
    distribution: tuple[PaidThrough, ...] = Field(default=("direct",), min_length=1)
    transmission: tuple[PaidThrough, ...] = Field(default=("supplier",), min_length=1)


class ActTerms(TermsModel):
    price: Price
    # "metering": group a is priced together, and group b by distribution operator.
    pools: Literal["contract", "metering"] = "contract"
    carried_energy: Identifier | None = None  # becomes `previous_energy` in later advances
    shared_cost: str | None = None  # holds a month with no volume, unless it is zero
    deemed_signed: Within | None = None


class Share(TermsModel):
    percent: Decimal = Field(default=Decimal(100), gt=0, le=100)
    issue: DayRule
    due: DayRule | Within


class AdvanceTerms(TermsModel):
    price: Price
    shares: tuple[Share, ...] = Field(min_length=1, max_length=12)
    previous_energy: Literal["latest_closed", "latest_priced"] = "latest_closed"
    follows_rates: bool = False  # a rate entered later brings a corrective invoice

    @property
    def percent(self) -> Decimal:
        """Of the forecast's value. The final invoice asks for the rest."""
        return sum((share.percent for share in self.shares), Decimal())


class CorrectionWindow(TermsModel):
    until: DayRule | None = None
    notice_days: Days = 0


class CorrectionTerms(CorrectionWindow):
    group_b: CorrectionWindow | None = None
    needs_approval: bool = False
    increase_needs_payment: bool = False
    increase_due: Within = FIVE_WORKING_DAYS


class ForecastTerms(TermsModel):
    deadline: DayRule | None = None  # none: the consumer declares nothing
    is_optional: bool = False
    hourly_for_group_a: bool = False
    needs_signer: bool = False
    monthly_shape: Literal["actual", "even"] = "actual"
    estimate: tuple[EstimateMethod, ...] = ()
    average_months: int = Field(default=3, ge=1, le=12)
    correction: CorrectionTerms | None = None


class SettlementTerms(TermsModel):
    issue_by: DayRule | None = None
    due: DayRule | Within = FIVE_WORKING_DAYS
    refund_on_request: bool = True
    meter_report_by: DayRule | None = None


class NetBillingTerms(TermsModel):
    price: Price
    payout_due: DayRule
    export_limit_percent: Percent | None = None
    pays_excess: bool = True


class LatePaymentTerms(TermsModel):
    nbu_multiple: Decimal = Field(default=Decimal(2), ge=0, le=10)
    daily_percent: Decimal | None = Field(default=None, gt=0, le=5)  # up to the NBU multiple
    annual_percent: Percent = Decimal(0)
    inflation: bool = False
    counts_payment_day: bool = True
    on_advances: tuple[Literal["penalty", "interest", "inflation"], ...] = ("penalty",)
    advances_until: Literal["month_end", "close"] = "month_end"
    penalty_months: int | None = Field(default=None, ge=1, le=120)
    clause: Label | None = None  # of the contract, as a document cites it: «п. 5.8»
    due: Within = FIVE_WORKING_DAYS


class ForecastFine(TermsModel):
    """Worked out at the close, and proposed if it is above zero."""

    label: Label
    formula: str
    sites: Literal["declared", "all"] = "declared"
    due: Within = FIVE_WORKING_DAYS


class AccessFine(TermsModel):
    percent_of_forecast_value: Percent
    due: Within = FIVE_WORKING_DAYS


class LeavingFine(TermsModel):
    basis: Literal["unpaid_declared", "average_act"]
    months: int = Field(default=3, ge=1, le=12)
    with_vat: bool = False
    on_offer_change: bool = False
    months_after_change: int = Field(default=3, ge=0, le=12)
    due: Within = FIVE_WORKING_DAYS


class SharedCharge(TermsModel):
    """A cost that staff enter for a month and that contracts share by volume."""

    label: Label
    account: Literal["energy", "sanctions"] = "sanctions"
    due: Within = FIVE_WORKING_DAYS


class Eligibility(TermsModel):
    groups: tuple[Group, ...] = Field(default=("a", "b"), min_length=1)
    regions: tuple[str, ...] = ()  # none: anywhere
    households: bool = True
    protected: bool = True
    universal_service: bool = True
    barred_activities: tuple[str, ...] = ()
    barred_debts: tuple[Literal["ours", "overdue_elsewhere", "unrestructured_elsewhere"], ...] = ()
    suspended_supply: bool = True
    generation_within_power: bool = False


class ContractTerms(TermsModel):
    starts: Literal["on_registration", "next_day", "next_month"] = "on_registration"
    min_days_to_start: Days = 0
    silence_accepts: Within | None = None
    runs: Literal["twelve_months", "calendar_year", "indefinitely"] = "indefinitely"
    non_renewal_days: Days = 20
    termination_days: Days = 20
    termination_debt_months: int | None = Field(default=None, ge=1, le=12)
    change_notice_days: Days = 20
    objection: Within = FIVE_WORKING_DAYS
    objection_days_before: Days = 10
    tariff_notice_days: Days = 0
    details_report_days: Days | None = None
    tax_status_report_days: Days | None = None
    warning_working_days: Days = 10
    warning_received_days: Days = 0
    passes_on_disconnection_costs: bool = False


class Terms(TermsModel):
    code: str = Field(pattern=r"^[a-z][a-z0-9-]*$", max_length=40)
    title: Label
    summary: str = ""
    confidential: bool = False
    hides_margin: bool = False  # Consumers see the component `margin` as a part of the energy.
    parameters: dict[Identifier, Parameter] = Field(default_factory=dict)
    indices: dict[Identifier, Index] = Field(default_factory=dict, max_length=10)
    definitions: dict[Identifier, Definition] = Field(default_factory=dict, max_length=40)
    network: NetworkTerms = NetworkTerms()
    act: ActTerms
    advance: AdvanceTerms | None = None
    forecast: ForecastTerms = ForecastTerms()
    settlement: SettlementTerms = SettlementTerms()
    net_billing: NetBillingTerms | None = None
    late_payment: LatePaymentTerms = LatePaymentTerms()
    fines: dict[Identifier, ForecastFine] = Field(default_factory=dict)
    access_fine: AccessFine | None = None
    leaving_fine: LeavingFine | None = None
    shared_charges: dict[Identifier, SharedCharge] = Field(default_factory=dict)
    eligibility: Eligibility = Eligibility()
    contract: ContractTerms = ContractTerms()

    @cached_property
    def formulas(self) -> dict[str, str]:
        return {name: definition.formula for name, definition in self.definitions.items()}

    @property
    def prices(self) -> list[Price]:
        return [each.price for each in (self.act, self.advance, self.net_billing) if each]

    @property
    def hidden_parameters(self) -> set[str]:
        """Those that a hidden margin rests on."""
        margins = (p[MARGIN].formula for p in self.prices if self.hides_margin and MARGIN in p)
        return self.collect_texts(margins) & self.parameters.keys()

    @property
    def shown_parameters(self) -> dict[str, Parameter]:
        hidden = self.hidden_parameters
        return {name: each for name, each in self.parameters.items() if name not in hidden}

    @property
    def for_staff(self) -> "Terms":
        return self.model_copy(update={"hides_margin": False})

    def collect_texts(self, formulas: Iterable[str]) -> set[str]:
        """Every name and expression that these formulas go through, as a trace calls them."""
        texts = {node.text for formula in formulas for node in walk(parse(formula))}
        inner = [self.formulas[name] for name in texts & self.formulas.keys()]
        return texts | self.collect_texts(inner) if inner else texts

    @cached_property
    def market_offsets(self) -> frozenset[int]:
        """The months, counted from the billed one, that `market_average_of` is asked for."""
        formulas = [component.formula for price in self.prices for component in price.values()]
        formulas += [*self.formulas.values(), *(fine.formula for fine in self.fines.values())]
        formulas += filter(None, [self.act.shared_cost])
        nodes = (node for formula in formulas for node in walk(parse(formula)))
        return frozenset(read_market_span(n)[0] for n in nodes if n.kind == MARKET_AVERAGE_OF)

    def find_own(self, name: str) -> Definition | Parameter | Index | None:
        """What the offer itself calls by that name."""
        return self.definitions.get(name) or self.parameters.get(name) or self.indices.get(name)
