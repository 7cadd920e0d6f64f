"""The link in an announcement. Opening it changes nothing, since mail filters open links."""

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt

from notices.unsubscribing import choose_announcements, find_delivery


@login_not_required
@csrf_exempt  # A mailbox's own button posts with no cookie. The signed key is the proof.
@never_cache
def unsubscribe(request: HttpRequest, key: str) -> HttpResponse:
    if not (delivery := find_delivery(key)):
        raise Http404
    is_chosen, are_wanted = request.method == "POST", "subscribe" in request.POST
    if is_chosen:
        choose_announcements(delivery, are_wanted=are_wanted)
    context = {"address": delivery.address, "is_chosen": is_chosen, "are_wanted": are_wanted}
    return render(request, "cabinet/unsubscribe.html", context)
