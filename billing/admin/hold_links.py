"""Where staff remove each cause of a hold."""

from dataclasses import dataclass

from django.urls import reverse

from billing.models import Hold


@dataclass(frozen=True)
class Cure:
    label: str
    route: str
    permission: str

    def url_for(self, hold: Hold) -> str:
        """With the form filled in as far as the hold tells."""
        if hold.cause in Hold.RELEASABLE:
            return reverse("admin:billing_hold_operation", args=[hold.pk, "release"])
        if hold.cause in {Hold.Cause.IDLE_COST, Hold.Cause.SHARED_COST}:
            known = {"contract": hold.contract.number, "month": f"{hold.month:%m.%Y}"}
            return reverse(self.route, query=known)
        if hold.cause == Hold.Cause.SITE:
            return reverse(self.route, query={"contract": hold.contract_id})
        return self.url

    @property
    def url(self) -> str:
        return reverse(self.route)


def _adding(label: str, app: str, model: str) -> Cure:
    return Cure(label, f"admin:{app}_{model}_add", f"{app}.add_{model}")


def _listing(label: str, app: str, model: str) -> Cure:
    return Cure(label, f"admin:{app}_{model}_changelist", f"{app}.change_{model}")


CURES: dict[str, Cure] = {
    Hold.Cause.DATA: _adding("Завантажити файли", "portal", "upload"),
    Hold.Cause.RATE: _adding("Внести ставку", "market", "rate"),
    Hold.Cause.FORECAST: _adding("Внести прогноз", "contracts", "forecast"),
    Hold.Cause.SUPPLIER: _adding("Внести реквізити", "contracts", "supplier"),
    Hold.Cause.SITE: _adding("Додати об’єкт", "contracts", "site"),
    Hold.Cause.IDLE_COST: _adding("Виставити або списати", "billing", "idlecost"),
    Hold.Cause.SHARED_COST: _adding("Внести витрати знову", "billing", "sharedcost"),
    Hold.Cause.REVIEW: _listing("Перевірити й погодити", "billing", "hold"),
    Hold.Cause.LIMIT: _listing("Дозволити понад межу", "billing", "hold"),
    Hold.Cause.FORMULA: _listing("Переглянути пропозицію", "offers", "offer"),
}
