import re
import socket
from datetime import timedelta

import pytest
from aiosmtpd.controller import Controller
from django.urls import reverse
from django.utils import timezone

from contracts.models import Application, Invitation, Supplier, User
from lifecycle.joining import letters
from portal.tasks import serve_applicants
from tests.support.applicants import apply, company_details, join, site_details
from tests.support.pdfs import pages_of
from tests.support.uploads import SCAN, upload


def filled(world, site=None, **changes):
    row = site_details(world, expected_wh="1 000,5", **site or {})
    sites = {f"sites-0-{name}": value for name, value in row.items()}
    counts = {"sites-TOTAL_FORMS": 1, "sites-INITIAL_FORMS": 0}
    return company_details(world, agrees=True, **changes) | sites | counts


def test_only_the_button_behind_a_fresh_link_confirms(world, client, monkeypatch):
    client.post("/join/?offer=cost-plus", filled(world, attachments=upload()))
    application = Application.objects.get()
    assert application.sites.get().expected_wh == 1_000_500
    assert application.files.get().file.read() == SCAN
    link, status = letters.confirmation_path(application), letters.status_path(application)

    assert client.get(link).status_code == 200
    assert client.post(status.replace("status", "confirm")).status_code == 404
    with monkeypatch.context() as later:
        later.setattr(letters, "CONFIRMATION_LIFETIME", timedelta(seconds=-1))
        assert client.post(link).status_code == 410
    assert Application.objects.get().received_date is None

    assert "ми її розглядаємо" in client.post(link, follow=True).text
    assert Application.objects.get().received_date == timezone.localdate()


def test_a_refused_form_keeps_its_input_and_names_the_open_offers(world, client):
    page = client.post("/join/?offer=cost-plus", filled(world, {"eic": "62Z"}, edrpou="12345670"))
    assert "не є EIC-кодом" in page.text
    assert "контрольна цифра" in page.text
    assert 'value="ТОВ «Заявник»"' in page.text

    page = client.post("/join/?offer=fixed-price", filled(world, {"region": "Львівська"}))
    offered = set(re.findall(r'formaction="\?offer=([\w-]+)', page.text))
    assert offered == {"hourly-market", "active-consumer", "cost-plus"}
    client.post("/join/?offer=cost-plus", filled(world, switch=1))
    assert not Application.objects.exists()


def test_a_debt_is_told_to_the_owner_and_not_to_a_stranger(world, client):
    debtor = world.contract("fixed-price")
    world.run("2025-01-15")
    data = filled(world, {"eic": debtor.site.eic}, edrpou=debtor.consumer.edrpou)

    assert client.post("/join/?offer=hourly-market", data).status_code == 302
    client.force_login(world.user(debtor))
    assert "умову «Немає боргу" in client.post("/join/?offer=hourly-market", data).text


def test_one_address_gets_only_so_many_applications(world, client):
    data = filled(world)
    answers = [client.post("/join/?offer=cost-plus", data) for _ in range(9)]
    assert Application.objects.count() == 8
    assert "Забагато спроб" in answers[-1].text


def test_staff_enter_and_accept_an_application_for_a_confidential_offer(world, client):
    url = "/join/?offer=split-prepayment"
    assert client.get(url).status_code == 404
    client.force_login(User.objects.create_superuser("staff@supplier.example"))
    data = filled(world, received_date=timezone.localdate(), attachments=upload())

    assert "Перешкод немає" in client.post(url, data, follow=True).text
    application = Application.objects.get()
    client.post(reverse("admin:contracts_application_operation", args=[application.pk, "accept"]))
    site = application.sites.get()
    register = reverse("admin:contracts_applicationsite_operation", args=[site.pk, "register"])
    assert client.post(register, {"since": application.start_date}).status_code == 302

    text = client.get(reverse("admin:contracts_application_file", args=[application.pk]))
    assert text.getvalue().startswith(b"%PDF")
    for model in ("application", "applicationsite", "applicationfile", "contractpdf"):
        listing = client.get(reverse(f"admin:contracts_{model}_changelist"), {"q": ""}).text
        row = re.search(rf'href="(/admin/contracts/{model}/\d+/change/)', listing)[1]
        assert client.get(row).status_code == 200


def test_the_contracts_text_is_made_once(world, client):
    contract = join(world, "fixed-price", on="2025-01-10", name="ТОВ <b>Заявник</b>")
    client.force_login(world.user(contract))
    url = f"/contracts/{contract.pk}/contract/?format=pdf"
    content = client.get(url).getvalue()
    Supplier.objects.update(name="Інша назва")

    text = " ".join(pages_of(content))
    for part in ("№ 700001", "ТОВ <b>Заявник</b>", contract.site.eic, "01.02.2025", "6,6"):
        assert part in text
    assert client.get(url).getvalue() == content


class Inbox(list):
    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.append(envelope.rcpt_tos)
        return "250 OK"


@pytest.mark.django_db(transaction=True)
def test_letters_outlive_an_outage(world, settings):
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        settings.EMAIL_HOST, settings.EMAIL_PORT = not_listening.getsockname()
        apply(world, "cost-plus", on="2025-01-10", email="waits@applicant.example")
        join(world, "cost-plus", on="2025-01-10", email="joined@applicant.example")
    inbox = Inbox()
    server = Controller(inbox, hostname="127.0.0.1", port=settings.EMAIL_PORT)
    server.start()
    try:
        serve_applicants()
        serve_applicants()
    finally:
        server.stop()

    assert sorted(inbox) == [["joined@applicant.example"]] * 2 + [["waits@applicant.example"]]
    assert Invitation.objects.get().is_sent
