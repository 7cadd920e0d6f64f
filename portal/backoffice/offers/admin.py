"""Offers and their versions. A draft opens in the editor; a published version is only read."""

from typing import Any, ClassVar

from django import forms
from django.contrib import admin
from django.contrib.admin.utils import unquote
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import URLPattern
from django.utils import timezone
from django.utils.http import content_disposition_header

from core.admin_tools import Admin, Operation, ReadOnlyAdmin, ReadOnlyInline
from core.formats import format_date, format_month
from core.hours import add_months
from lifecycle.changing.versions import earliest_start, publish_version, withdraw_version
from offers.authoring.drafts import discard_draft, draft_offer, draft_version, unchanged_draft
from offers.authoring.files import write_offers
from offers.models import ALWAYS, Offer, OfferVersion
from portal.backoffice.offers.editor import VersionPage


class NewOfferForm(forms.Form):
    title = forms.CharField(label="Назва", max_length=200, widget=forms.TextInput({"size": 50}))
    code = forms.RegexField(
        r"^[a-z][a-z0-9-]*\Z",
        label="Код",
        max_length=40,
        strip=True,
        help_text="Так пропозицію називають у файлах, наприклад: day-night. Змінити його не можна.",
        error_messages={"invalid": "Лише малі латинські літери, цифри й дефіс; перша — літера."},
    )


class PublishForm(forms.Form):
    seen = forms.CharField(widget=forms.HiddenInput)
    agreed = forms.BooleanField(
        label="Умови перевірено",
        help_text="Опубліковану версію не можна змінити, а відкликати — лише до її початку. "
        "Споживачі пропозиції отримають повідомлення про зміни.",
    )


class FarPublishForm(PublishForm):
    is_date_meant = forms.BooleanField(label="Дата правильна")


def _warn_of_date(draft: OfferVersion) -> list[str]:
    if draft.valid_from <= add_months(timezone.localdate(), 12):
        return []
    start = format_date(draft.valid_from)
    return [f"Версія почне діяти лише {start}, більш ніж за рік, і раніших уже не буде."]


def _latest(offer: Offer) -> OfferVersion:
    return offer.versions.standing().last() or offer.versions.latest("number")


def _next_version(version: OfferVersion) -> OfferVersion:
    start, _ = earliest_start(version.offer, today=timezone.localdate())
    return draft_version(version.offer, source=version.source, valid_from=start)


def _publish(request: Any, draft: OfferVersion, data: dict[str, Any]) -> OfferVersion:
    draft = unchanged_draft(draft, seen=data["seen"])
    return publish_version(draft, today=timezone.localdate(), user=request.user)


def _copying(version_of: Any) -> tuple[Operation, ...]:
    return (
        Operation(
            name="next",
            title="Створити наступну версію",
            permission="add",
            perform=lambda request, row, _: _next_version(version_of(row)),
            done="Чернетку створено. Споживачі її не бачать.",
            applies_to=lambda row: bool(version_of(row).published_at),
        ),
        Operation(
            name="copy",
            title="Скопіювати як нову пропозицію",
            permission="add",
            form=NewOfferForm,
            perform=lambda request, row, data: draft_offer(source=version_of(row).source, **data),
            done="Чернетку створено. Споживачі її не бачать.",
        ),
    )


NEW_OFFER = Operation(
    name="add",
    title="Створити пропозицію",
    permission="add",
    form=NewOfferForm,
    perform=lambda request, row, data: draft_offer(**data),
    done="Чернетку створено. Споживачі її не бачать.",
)


@admin.display(description="діє", ordering="valid_from")
def start(version: OfferVersion) -> str:
    return "від початку" if version.valid_from == ALWAYS else format_month(version.valid_from)


@admin.display(description="стан")
def state(version: OfferVersion) -> str:
    if version.withdrawn_date:
        return "відкликано"
    return "опубліковано" if version.published_at else "чернетка"


class VersionInline(ReadOnlyInline):
    model = OfferVersion
    fields: ClassVar[Any] = ("number", start, state, "published_at", "published_by")
    ordering = ("number",)


@admin.register(Offer)
class OfferAdmin(ReadOnlyAdmin):
    list_display = ("title", "code", "versions")
    search_fields = ("title", "code")
    ordering = ("pk",)
    inlines = (VersionInline,)
    add_operation = NEW_OFFER
    operations = _copying(_latest)

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return super().get_queryset(request).prefetch_related("versions")

    @admin.display(description="версії")
    def versions(self, offer: Offer) -> str:
        ordered = sorted(offer.versions.all(), key=lambda version: version.number)
        return ", ".join(f"{v.number} ({state(v)})".replace(" (опубліковано)", "") for v in ordered)


@admin.register(OfferVersion)
class OfferVersionAdmin(Admin):
    list_display: Any = ("offer", "number", start, state, "published_at", "published_by")
    list_filter = ("offer",)
    list_select_related = ("offer",)
    actions = None
    add_operation = NEW_OFFER
    operations = (
        *_copying(lambda version: version),
        Operation(
            name="publish",
            title="Опублікувати й повідомити споживачів",
            form_for=lambda row: FarPublishForm if _warn_of_date(row) else PublishForm,
            warnings=_warn_of_date,
            initial=lambda row: {"seen": row.fingerprint},
            perform=_publish,
            done="Версію опубліковано.",
            applies_to=lambda row: False,  # The editor's own button saves first and leads here.
        ),
        Operation(
            name="withdraw",
            title="Відкликати версію",
            warnings=lambda row: ["Усі, кому повідомили про неї, дізнаються й про це."],
            perform=lambda request, row, _: withdraw_version(row, today=timezone.localdate()),
            done="Версію відкликано. Діють попередні умови.",
            applies_to=lambda row: (
                bool(row.published_at and not row.withdrawn_date)
                and row.valid_from > timezone.localdate()
            ),
        ),
    )

    def get_urls(self) -> list[URLPattern]:
        return [self.viewer_route("<int:pk>/file/", self.download, "file"), *super().get_urls()]

    def download(self, request: HttpRequest, pk: int) -> HttpResponse:
        version = get_object_or_404(OfferVersion, pk=pk)
        name = content_disposition_header(True, f"{version.offer.code}-{version.number}.toml")
        headers = {"Content-Type": "application/toml; charset=utf-8", "Content-Disposition": name}
        return HttpResponse(write_offers([version]), headers=headers)

    def change_view(self, request: HttpRequest, object_id: str, *_: Any, **__: Any) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        version = self.get_object(request, unquote(object_id))
        if version is None:
            return super().change_view(request, object_id)
        return VersionPage(self, request, version).respond()

    def delete_model(self, request: HttpRequest, obj: OfferVersion) -> None:
        discard_draft(obj)

    def has_change_permission(self, request: HttpRequest, obj: OfferVersion | None = None) -> bool:
        return not (obj and obj.published_at) and super().has_change_permission(request, obj)

    def has_delete_permission(self, request: HttpRequest, obj: OfferVersion | None = None) -> bool:
        """Whoever may write a draft may throw it away."""
        return self.has_change_permission(request, obj)
