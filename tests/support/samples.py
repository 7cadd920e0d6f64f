"""Invented parties for the tests of files."""

HOURLY, MONTHLY = "62Z700000000001V", "62Z700000000002T"
SOLAR, STRANGER = "62Z700000000003R", "62Z700000000004P"
ENERGY_IBAN, SANCTIONS_IBAN = "UA343000010000026030000000077", "UA203000010000026000000000088"
BAKERY, FARM = "00770028", "00770034"

SUPPLIER = (
    "name,edrpou,vat_number,address,email,phone,energy_iban,sanctions_iban,"
    "signer_name,signer_position\n"
    "ТОВ «Постачальник»,00770011,,м. Київ,office@supplier.example,+380440000001,"
    f"{ENERGY_IBAN},{SANCTIONS_IBAN},Підписант,Директор\n"
)
FIRST_SITE = {
    "contract": "1",
    "consumer": "ТОВ «Пекарня»",
    "edrpou": BAKERY,
    "tax_status": "vat",
    "email": "bakery@consumer.example",
    "phone": "+380500000001",
    "offer": "hourly-market",
    "start": "2025-02-01",
    "distribution": "direct",
    "transmission": "supplier",
    "eic": HOURLY,
    "address": "вул. Перша 1",
    "region": "Чернігівська",
    "group": "a",
    "operator": "north",
    "voltage_class": "2",
    "power_kw": "100.000",
    "expected_kwh": "1000.000",
}
SITES = (
    {},
    {"eic": MONTHLY, "group": "b"},
    {
        "contract": "2",
        "consumer": "ФГ «Лан»",
        "edrpou": FARM,
        "offer": "active-consumer",
        "distribution": "supplier",
        "eic": SOLAR,
    },
)


def contracts(*differences):
    """A contracts file whose rows differ from the first site's as given."""
    rows = [FIRST_SITE | each for each in differences]
    names = list({name: None for row in rows for name in row})
    lines = [names, *([row.get(name, "") for name in names] for row in rows)]
    return "\n".join(",".join(line) for line in lines)
