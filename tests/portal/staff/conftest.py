import pytest
from django.contrib.auth.models import Group

from contracts.models import User
from portal.staff.roles import update_roles
from tests.support.world import PASSWORD


def hire(role=None):
    update_roles()
    email = f"clerk{User.objects.count()}@supplier.example"
    user = User.objects.create_user(email, PASSWORD, is_staff=True)
    user.groups.set(Group.objects.filter(name=role))
    return user


@pytest.fixture
def work_as(client, db):
    def work_as(role):
        user = hire(role)
        client.force_login(user)
        return user

    return work_as


@pytest.fixture
def chief(client, db):
    user = User.objects.create_superuser("chief@supplier.example", PASSWORD)
    client.force_login(user)
    return user


@pytest.fixture
def contract(world):
    contract = world.contract("fixed-price")
    world.user(contract)
    world.run("2025-01-15")
    return contract
