from datetime import date
from typing import Any

from allauth.core import ratelimit
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache

from contracts.models import Application, ApplicationSite, Consumer, Membership, User
from contracts.queries import offers_visible_to
from core.admin_tools import DayField
from lifecycle.joining import applying, letters
from lifecycle.joining.auto_accept import owes_us
from lifecycle.joining.checks import describe_applicant, is_by_owner
from lifecycle.joining.concluding import COMPANY_FIELDS
from lifecycle.networks import list_operators
from offers.authoring.announced import list_announced_changes
from offers.authoring.description import describe
from offers.catalogue import Catalogue
from offers.eligibility import conditions, unmet_conditions
from offers.models import OfferVersion
from portal.joining.forms import MOST_SITES, ApplicationForm, SiteFormSet

TOO_OFTEN = "Забагато спроб. Спробуйте ще раз за годину."
OTHER_TERMS = (
    "На день початку постачання діятимуть інші умови, ніж ви бачили. Тепер їх показано нижче:"
    " перегляньте їх і подайте заяву ще раз."
)


@login_not_required
@never_cache
def apply(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    offers = offers_visible_to(request.user, today=today)
    if not (code := request.GET.get("offer")):
        return render(request, "joining/offers.html", {"offers": offers})
    version = next((each for each in offers if each.terms.code == code), None)
    if version is None:
        raise Http404
    catalogue = Catalogue()
    version, _ = catalogue.terms_at_start(
        version.offer_id,
        applied_date=min(_posted_day(request, "received_date") or today, today),
        wished_date=_posted_day(request, "wished_date"),
    )
    form, site_forms = _forms(request, version, today)
    context = _page(version, catalogue, today) | {"form": form, "site_forms": site_forms}
    # Someone who switches to another offer reads its page before applying.
    if form.is_bound and "switch" not in request.POST and form.is_valid() & site_forms.is_valid():
        sites = [each.instance for each in site_forms if each.has_changed()]
        try:
            if request.POST.get("version", str(version.pk)) != str(version.pk):
                raise ValidationError(OTHER_TERMS, "other_terms")
            return _submit(request, form, sites, today)
        except ValidationError as refusal:
            form.add_error(None, refusal)
            if any(error.code == "ineligible" for error in refusal.error_list):
                owes = _known_debt(request, form.instance, today)
                applicant = describe_applicant(form.instance, sites, owes_us=owes)
                context["open"] = [o for o in offers if not unmet_conditions(o.terms, applicant)]
                context["is_ineligible"] = True
    return render(request, "joining/apply.html", context)


def _posted_day(request: HttpRequest, name: str) -> date | None:
    try:
        return DayField(required=False).clean(request.POST.get(name))
    except ValidationError:
        return None  # The form says what is wrong with it.


def _is_staff(request: HttpRequest) -> bool:
    return request.user.is_staff and request.user.has_perm("contracts.add_application")


def _forms(request: HttpRequest, version: OfferVersion, today: date) -> tuple[ApplicationForm, Any]:
    data = request.POST if request.method == "POST" else None
    user = request.user if isinstance(request.user, User) else None
    form = ApplicationForm(
        data,
        request.FILES or None,
        instance=Application(version=version, submitted_by=user),
        initial=_own_details(user) | {"received_date": today},
        terms=version.terms,
        today=today,
        by_staff=_is_staff(request),
    )
    return form, SiteFormSet(data, prefix="sites", form_kwargs={"terms": version.terms})


def _own_details(user: User | None) -> dict[str, Any]:
    if user is None:
        return {}
    own = Consumer.objects.filter(memberships__user=user, memberships__role=Membership.Role.OWNER)
    return dict(own.values("edrpou", "is_protected", *COMPANY_FIELDS).first() or {})


def _page(version: OfferVersion, catalogue: Catalogue, today: date) -> dict[str, Any]:
    return {
        "version": version,
        "terms": version.terms,
        "sections": describe(version.terms),
        "changes": list_announced_changes(catalogue, version),
        "conditions": conditions(version.terms),
        "earliest": catalogue.terms_at_start(version.offer_id, applied_date=today)[1],
        "operators": list_operators(),
        "most_sites": MOST_SITES,
    }


def _known_debt(request: HttpRequest, application: Application, today: date) -> bool:
    """A stranger's application takes the same course whatever our books say."""
    may_know = _is_staff(request) or is_by_owner(application)
    return may_know and owes_us(application.edrpou, day=today)


def _submit(
    request: HttpRequest, form: ApplicationForm, sites: list[ApplicationSite], today: date
) -> HttpResponse:
    application, by_staff = form.instance, _is_staff(request)
    if not (by_staff or _may_mail(request, application)):
        raise ValidationError(TOO_OFTEN, "too_often")
    applying.submit(
        application,
        sites=sites,
        files=form.cleaned_data["attachments"],
        owes_us=_known_debt(request, application, today),
        received_date=form.cleaned_data.get("received_date"),
    )
    if by_staff:
        return redirect("admin:contracts_application_change", application.pk)
    return redirect(letters.status_path(application))


def _may_mail(request: HttpRequest, application: Application) -> bool:
    return bool(ratelimit.consume(request, action="application", key=application.email.lower()))


@login_not_required
@never_cache
def confirm(request: HttpRequest, key: str) -> HttpResponse:
    """Only the button confirms: mail scanners open links."""
    application = letters.find_by_confirmation_key(key, even_expired=True)
    if application is None:
        raise Http404
    if letters.find_by_confirmation_key(key) is None:
        return render(request, "joining/expired.html", _resending(application), status=410)
    if request.method == "POST":
        applying.confirm(application, today=timezone.localdate())
    if application.status != Application.Status.UNCONFIRMED:
        return redirect(letters.status_path(application))
    return render(request, "joining/confirm.html", {"application": application})


def _resending(application: Application) -> dict[str, str]:
    is_waiting = application.status == Application.Status.UNCONFIRMED
    return {"resend_url": letters.status_path(application)} if is_waiting else {}


@login_not_required
@never_cache
def status(request: HttpRequest, key: str) -> HttpResponse:
    application = letters.find_by_status_key(key)
    if application is None:
        raise Http404
    if request.method != "POST":
        return render(request, "joining/status.html", {"application": application})
    if _may_mail(request, application):
        letters.write_to_applicant(application)
        messages.success(request, "Надсилаємо лист ще раз.")
    else:
        messages.error(request, TOO_OFTEN)
    return redirect(request.path)
