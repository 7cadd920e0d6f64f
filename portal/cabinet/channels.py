"""A person's own choice of email and SMS, for each group of events."""

from typing import Any, cast

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import path

from contracts.access import Action
from contracts.models import Contract, Membership
from notices.events import EVENTS, Topic
from notices.models import Preference
from notices.preferences import choose_channels, list_channels
from notices.recipients import mobile_number
from portal.cabinet.guard import CabinetRequest, contract_page


class TopicForm(forms.Form):
    by_email = forms.BooleanField(label="Надсилати листи", required=False)
    sms = forms.ChoiceField(label="SMS", choices=Preference.Sms.choices)

    def __init__(self, data: Any, current: Preference, *, has_mobile: bool) -> None:
        initial = {"by_email": current.by_email, "sms": current.sms}
        super().__init__(data, prefix=current.topic, initial=initial)
        self.current, self.has_mobile, self.topic = current, has_mobile, Topic(current.topic)
        events = [event for event in EVENTS.values() if event.topic == self.topic]
        self.legal = sorted(event.title for event in events if event.is_legal)
        self.alerts = sorted(event.title for event in events if event.by_sms)

    def clean_sms(self) -> str:
        sms = self.cleaned_data["sms"]
        if sms == Preference.Sms.ALL != self.current.sms and not self.has_mobile:
            raise forms.ValidationError("Спершу вкажіть у профілі український мобільний номер.")
        return sms

    @property
    def choice(self) -> Preference:
        owner = self.current.membership_id
        return Preference(membership_id=owner, topic=self.topic, **self.cleaned_data)


@contract_page(writes=Action.VIEW)
def channels(request: CabinetRequest, contract: Contract) -> HttpResponse:
    data = request.POST if request.method == "POST" else None
    has_mobile = bool(mobile_number(request.user.phone))
    topics = [
        TopicForm(data, current, has_mobile=has_mobile)
        for current in list_channels(cast(Membership, request.membership).pk)
    ]
    if all(form.is_valid() for form in topics):
        choose_channels([form.choice for form in topics])
        messages.success(request, "Вибір каналів збережено.")
        return redirect("cabinet:channels", contract.pk)
    context = {"topics": topics, "has_mobile": has_mobile, "consumer": contract.consumer}
    return render(request, "cabinet/channels.html", context)


urlpatterns = [path("settings/channels/", channels, name="channels")]
