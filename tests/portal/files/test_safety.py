import io

import pytest
from django.core.management import CommandError

from contracts.importers.profiles import PROFILES
from contracts.models import Site
from market.importers.kinds import import_file
from market.models import Profile
from portal.kinds import IMPORTS
from tests.tables.test_workbooks import xls, xlsx

NOT_TABLES = (
    *(b"", b"\0" * 3000, b"date,hour\n" + b" " * 2000 + b"\0,\0\n", b"\xff\xfe", b"\xef\xbb\xbf"),
    *(b"%PDF-1.7\n\xe2\xe3", xlsx({(0, 0): 1})[:-300], xls({(0, 0): 1})[:900]),
)


@pytest.mark.parametrize("kind", IMPORTS)
def test_what_is_no_table_is_refused_by_name(books, kind):
    arguments = [books.argument(kind, content) for content in NOT_TABLES]
    for argument in (*arguments, f"{kind}={books.folder}", f"{kind}={books.folder}/missing"):
        with pytest.raises(CommandError, match=str(books.folder)):
            books.run("import_data", argument)


def test_a_profile_takes_the_spelling_of_its_sites(books):
    Site.objects.update(operator="Схід Мережі")
    rows = "operator,date,hour,kwh\nCXIД мережі,2025-02-01,1,5\nЗахід,2025-02-01,1,5\n"
    report = import_file(PROFILES, io.BytesIO(rows.encode()))
    assert {profile.operator for profile in Profile.objects.all()} == {"Схід Мережі", "Захід"}
    assert "«Захід» немає ні в об’єктах" in str(report.warnings[1])
