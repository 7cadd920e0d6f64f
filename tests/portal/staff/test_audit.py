import pytest
from django.db import DatabaseError, transaction
from django.urls import reverse

from market.models import CalendarDay
from portal.staff.models import AuditEntry
from portal.staff.roles import Role
from tests.portal.backoffice.test_pages import url


def as_shown(page):
    forms = [page.context["adminform"].form]
    forms += [each.formset.management_form for each in page.context["inline_admin_formsets"]]
    data = {f.html_name: f.value() for form in forms for f in form if f.value() is not None}
    return data | {name: 0 for name in data if name.endswith("_FORMS")}


def test_an_edit_keeps_the_old_and_the_new_value_for_good(client, chief, contract):
    link, old = url(contract.consumer, "change", contract.consumer_id), contract.consumer.name
    client.post(link, as_shown(client.get(link)) | {"name": "ТОВ «Ґанок»", "edrpou": "32855961"})

    entry = AuditEntry.objects.get()
    assert (entry.user, entry.action, entry.address) == (chief, "Змінено", "127.0.0.1")
    assert ["Назва", old, "ТОВ «Ґанок»"] in entry.changes
    found = client.get(url(entry, "changelist"), {"q": "ґАНОК chief"})
    assert list(found.context["cl"].result_list) == [entry]
    assert "<td>ТОВ «Ґанок»</td>" in client.get(url(entry, "change", entry.pk)).text
    for attempt in (entry.delete, lambda: AuditEntry.objects.update(action="")):
        with pytest.raises(DatabaseError), transaction.atomic():
            attempt()


def test_an_invitation_by_staff_is_in_both_logs(client, work_as, contract):
    clerk, consumer = work_as(Role.ACCESS), contract.consumer
    link = url(consumer, "operation", consumer.pk, "invite")

    client.post(link, {"email": "not an address", "role": "owner"})
    client.post(link, {"email": "new@consumer.example", "role": "owner"})

    entry = AuditEntry.objects.get()
    assert (entry.model, entry.row_id) == ("contracts.consumer", str(consumer.pk))
    inputs = {new for _, _, new in entry.changes}
    assert inputs == {"new@consumer.example", "Власник: усе, зокрема люди та токени", "ні"}
    assert consumer.activity.latest("pk").user == clerk


def test_a_deleted_row_leaves_its_values(client, chief):
    row = CalendarDay.objects.create(date="2025-03-08")

    client.post(url(row, "delete", row.pk), {"post": "yes"})

    assert "08.03.2025" in [old for _, old, _ in AuditEntry.objects.get().changes]


def test_passwords_are_left_out(client, chief, world, contract):
    secret = "a-long-new-phrase-7"
    twice = {"password1": secret, "password2": secret, "usable_password": "true"}
    empty = {"memberships-TOTAL_FORMS": 0, "memberships-INITIAL_FORMS": 0}
    owner = world.user(contract)
    client.post(url(owner, "add"), {"email": "new@supplier.example"} | twice | empty)
    client.post(reverse("admin:auth_user_password_change", args=[owner.pk]), twice)
    chief.set_password(f"{secret}0")
    chief.save()
    client.force_login(chief)
    own = {"old_password": f"{secret}0", "new_password1": secret, "new_password2": secret}
    client.post(reverse("admin:password_change"), own)

    entries = list(AuditEntry.objects.order_by("pk").values())
    assert [each["action"] for each in entries] == ["Додано", "Змінено пароль", "Надіслано форму"]
    assert secret not in str(entries)
