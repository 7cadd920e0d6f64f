"""Every route outside the admin, with what it takes to call it."""

import re
from dataclasses import dataclass

from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, reverse
from django.utils import timezone

from billing.documents.requests import list_files
from billing.models import SignatureFile
from contracts.meter_reports import list_meter_reports
from contracts.meters.queries import list_readings
from contracts.models import ApiToken, Forecast
from contracts.tokens import create_token

# A URL parameter's value for a `contract_with_history`. A key of (route, parameter) comes first.
# The name of a parameter that picks a company's own object ends in `_id`.
SAMPLES = {
    "contract_id": lambda contract: contract.pk,
    "site_id": lambda contract: contract.site.pk,
    "document_id": lambda contract: contract.documents.filter(kind="act").latest("pk").pk,
    "forecast_id": lambda contract: Forecast.objects.filter(site=contract.site).latest("pk").pk,
    ("api:forecast_pdf", "forecast_id"): lambda c: c.site.forecasts.filter(version=1).last().pk,
    "payment_id": lambda contract: contract.payments.latest("pk").pk,
    "notice_id": lambda contract: contract.notices.latest("pk").pk,
    "report_id": lambda contract: list_meter_reports(contract).first().pk,
    "signature_id": lambda contract: (
        SignatureFile.objects.filter(document__contract=contract).latest("pk").pk
    ),
    "request_id": lambda contract: contract.requests.latest("pk").pk,
    "file_id": lambda contract: list_files(contract).latest("pk").pk,
    "outage_id": lambda contract: contract.site.outages.latest("pk").pk,
    "reading_id": lambda contract: list_readings(contract.sites.all()).first().pk,
    "table": lambda contract: "budget",
    "amendment_id": lambda contract: contract.amendments.latest("pk").pk,
    "member_id": lambda contract: contract.consumer.memberships.latest("pk").pk,
    "invitation_id": lambda contract: contract.consumer.invitations.latest("pk").pk,
    "token_id": lambda contract: contract.consumer.api_tokens.latest("pk").pk,
    "month": lambda contract: "2025-07",
    "version": lambda contract: 1,
    "number": lambda contract: 1,  # of a day in its month
    "extension": lambda contract: "csv",
    "code": lambda contract: "hourly-market",
    "key": lambda contract: "key",
}

# What opens without sign-in.
PUBLIC = {
    "account_inactive",
    "account_login",
    "account_logout",
    "account_reset_password",
    "account_reset_password_done",
    "account_reset_password_from_key",
    "account_reset_password_from_key_done",
    "api:docs",
    "api:schema",
    "api:unknown",
    "cabinet:calendar_feed",
    "cabinet:invitation",
    "favicon",
    "healthz",
    "joining:apply",
    "joining:confirm",
    "joining:status",
    "metrics",
    "public:comparison",
    "public:offer",
    "public:offer_pdf",
    "public:offers",
    "unsubscribe",
}


@dataclass
class Route:
    name: str
    pattern: str
    view: object  # `contract_page` and the API's endpoints both declare `reads` and `writes`

    def __post_init__(self):
        self.reads = getattr(self.view, "reads", None)
        self.writes = getattr(self.view, "writes", None)
        self.methods = ("GET", "POST") if self.writes else ("GET",)
        self.is_api = self.pattern.startswith("api/")
        if self.is_api and not hasattr(self.view, "get"):
            self.methods = ("POST",)
        self.is_allauth = self.pattern.startswith("accounts/")
        self.parameters = re.findall(r"<(?:\w+:)?(\w+)>", self.pattern)
        self.ids = {name for name in self.parameters if name.endswith("_id")}

    def sample(self, name, contract):
        make = SAMPLES.get((self.name, name)) or SAMPLES.get(name)
        assert make, f"Add {name!r} of {self.name} to SAMPLES in {__name__}"
        return make(contract)

    def url(self, contract, **chosen):
        values = {name: self.sample(name, contract) for name in self.parameters}
        return reverse(self.name, kwargs=values | chosen)


def all_routes(resolver=None, prefix="", namespace=""):
    for entry in (resolver or get_resolver()).url_patterns:
        pattern = prefix + str(entry.pattern)
        if pattern.startswith("admin/"):
            continue
        if isinstance(entry, URLResolver):
            inner = f"{namespace}{entry.namespace}:" if entry.namespace else namespace
            yield from all_routes(entry, pattern, inner)
        elif entry.callback.__name__ != "closed":  # it only answers 404
            assert entry.name, f"{pattern} needs a name"
            view = getattr(entry.callback, "cls", entry.callback)
            yield Route(namespace + entry.name, pattern, view)


def company_routes():
    return [route for route in all_routes() if not (route.name in PUBLIC or route.is_allauth)]


class Visitor:
    """A person with a session and an API token. Whatever their request changes is undone."""

    def __init__(self, user=None, *, is_read_only=False):
        self.client, self.headers = Client(), {}
        if user:
            self.client.force_login(user)
        if user and (member := user.memberships.first()):
            # Only an owner makes tokens, and a demoted one keeps them.
            member.role, name = "owner", f"Облік {ApiToken.objects.count()}"
            today = timezone.localdate()
            _, secret = create_token(member, name=name, is_read_only=is_read_only, today=today)
            self.headers = {"Authorization": f"Bearer {secret}"}

    def request(self, method, url, **options):
        with transaction.atomic():
            send = getattr(self.client, method.lower())
            if url.startswith("/api/") and method == "POST":
                options |= {"data": {}, "content_type": "application/json"}
            answer = send(url, headers=self.headers, **options)
            transaction.set_rollback(True)
        return answer

    def status(self, method, url):
        answer = self.request(method, url)
        asks_sign_in = answer.get("Location", "").startswith("/accounts/login/")
        return "sign in" if asks_sign_in else answer.status_code
