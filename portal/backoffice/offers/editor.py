"""The page of one version: its text, flaws, description, differences and trial."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils import timezone

from billing.projections import backtest
from core.admin_tools import Admin, MonthField
from core.hours import add_months, month_of
from lifecycle.changing.versions import earliest_start
from offers.authoring.description import describe, differences
from offers.authoring.drafts import draft_version, save_draft
from offers.authoring.validation import find_offer_errors
from offers.catalogue import Catalogue
from offers.language.names import FUNCTION_HELP, IN_ADVANCE, NAMES, TARIFFS
from offers.models import ALWAYS, Offer, OfferVersion

_TEXT_AREA = {"wrap": "off", "spellcheck": "false", "autocapitalize": "off", "rows": 32}


class DraftForm(forms.Form):
    source = forms.CharField(label="Умови", strip=False, widget=forms.Textarea(_TEXT_AREA))
    valid_from = MonthField(label="Діє з місяця", required=False)
    seen = forms.CharField(widget=forms.HiddenInput)

    def clean_source(self) -> str:
        return str(self.cleaned_data["source"]).replace("\r\n", "\n")

    def clean_valid_from(self) -> date:
        return self.cleaned_data["valid_from"] or ALWAYS


@dataclass
class VersionPage:
    owner: Admin
    request: HttpRequest
    version: OfferVersion

    def respond(self) -> HttpResponse:
        version, request = self.version, self.request
        if request.method != "POST":
            month = "" if version.valid_from == ALWAYS else f"{version.valid_from:%m.%Y}"
            shown = {"source": version.source, "valid_from": month, "seen": version.fingerprint}
            return self._render(DraftForm(initial=shown))
        if not (self.owner.has_change_permission(request) and "source" in request.POST):
            raise PermissionDenied
        form = DraftForm(request.POST.dict())
        if version.published_at:
            return self._save_as_next_draft(form)
        if form.is_valid():
            try:
                return self._save(form.cleaned_data)
            except ValidationError as refusal:
                form.add_error(
                    None, [*refusal.messages, "Збережіть ще раз, щоб залишити свій текст."]
                )
                form.data = {**form.data, "seen": version.fingerprint}
        return self._render(form)

    def _save_as_next_draft(self, form: DraftForm) -> HttpResponse:
        """A colleague published the draft while this text was being written."""
        version, request = self.version, self.request
        form.is_valid()
        source = form.cleaned_data.get("source", version.source)
        if source == version.source:
            self.owner.message_user(request, "Цю версію вже опубліковано.", messages.WARNING)
            return redirect(request.path)
        start, _ = earliest_start(version.offer, today=timezone.localdate())
        draft = draft_version(version.offer, source=source, valid_from=start)
        self.owner.log_addition(request, draft, "Створено чернетку")
        self.owner.message_user(
            request,
            f"Версію {version.number} тим часом опублікували, і змінити її вже не можна."
            " Ваш текст збережено як нову чернетку.",
            messages.WARNING,
        )
        return redirect("admin:offers_offerversion_change", draft.pk)

    def _save(self, data: dict[str, Any]) -> HttpResponse:
        version, request = self.version, self.request
        save_draft(version, **data)
        if (data["source"], data["valid_from"]) != (version.source, version.valid_from):
            self.owner.log_change(request, version, "Змінено чернетку")
        is_sound = not find_offer_errors(data["source"], code=version.offer.code)
        if is_sound and "publish" in request.POST:
            return redirect("admin:offers_offerversion_operation", version.pk, "publish")
        if not is_sound:
            return redirect(request.path)
        self.owner.message_user(request, "Чернетку збережено. Помилок немає.")
        if "try" in request.POST and (offer := self._offer(request.POST.get("trial", ""))):
            return redirect(f"{request.path}?trial={offer.code}#trial")
        return redirect(f"{request.path}?trial=#trial" if "try" in request.POST else request.path)

    def _render(self, form: DraftForm) -> HttpResponse:
        owner, request, version = self.owner, self.request, self.version
        may_edit = owner.has_change_permission(request, version)
        form.fields["source"].widget.attrs["readonly"] = not may_edit
        flaws = find_offer_errors(version.source, code=version.offer.code)
        allowed = (each for each in owner.operations if owner.may(request, each))
        earliest, reason = earliest_start(version.offer, today=timezone.localdate())
        context = owner.admin_site.each_context(request) | {
            "title": f"{version}{'' if version.published_at else ' (чернетка)'}",
            "opts": owner.opts,
            "media": owner.media,
            "version": version,
            "form": form,
            "may_edit": may_edit,
            "operations": [each for each in allowed if each.applies_to(version)],
            "flaws": [] if form.is_bound else flaws,
            "has_start": version.valid_from != ALWAYS,
            "earliest": None if earliest == ALWAYS else earliest,
            "reason": reason,
            "names": NAMES,
            "in_advance": IN_ADVANCE | TARIFFS,
            "functions": FUNCTION_HELP,
            **self._trial(is_sound=not flaws),
            **({} if flaws else self._reading()),
        }
        return TemplateResponse(request, "admin/offers/editor.html", context)

    def _reading(self) -> dict[str, Any]:
        """A draft is set against the version in force, a published one against the previous."""
        version, catalogue = self.version, Catalogue()
        found: dict[str, Any] = {"sections": describe(version.terms.for_staff)}
        if version.offer.versions.standing().exists():
            eve, now = add_months(version.valid_from, -1), month_of(timezone.localdate())
            other = catalogue.version(version.offer_id, eve if version.published_at else now)
            if other != version:
                found |= {
                    "other": other,
                    "differences": differences(other.terms.for_staff, version.terms.for_staff),
                }
        return found

    def _trial(self, *, is_sound: bool) -> dict[str, Any]:
        if not self.request.user.has_perm("billing.view_document"):
            return {}
        offers = list(Offer.objects.filter(subscriptions__isnull=False).distinct())
        code = self.request.GET.get("trial")
        chosen = self.version.offer if code is None else self._offer(code)
        found = {
            "offers": offers,
            "chosen": chosen,
            "limits": (backtest.CONTRACTS, backtest.MONTHS),
        }
        if code is None or not is_sound:
            return found
        return found | {"trial": backtest.try_terms(self.version.terms, billed_under=chosen)}

    def _offer(self, code: str) -> Offer | None:
        return next((offer for offer in Offer.objects.all() if offer.code == code), None)
