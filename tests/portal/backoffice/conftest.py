import pytest

from contracts.models import User


@pytest.fixture
def staff(client, db):
    client.force_login(User.objects.create_superuser("staff@supplier.example"))
    return client
