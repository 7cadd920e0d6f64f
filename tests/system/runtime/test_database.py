from django.contrib.auth.models import Group


def test_search_ignores_cyrillic_case(db):
    Group.objects.create(name="Їжак і Ґава")

    assert Group.objects.filter(name__icontains="їжак І ґава").exists()


def test_healthz_answers_without_signing_in(db, client):
    assert client.get("/healthz").json() == {"status": "ok"}
