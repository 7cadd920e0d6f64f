from base64 import urlsafe_b64decode

import zxingcpp


def scan(image):
    """The fields of the one payment code in a picture."""
    (code,) = zxingcpp.read_barcodes(image, formats=zxingcpp.BarcodeFormat.QRCode)
    site, _, encoded = code.text.rpartition("/")
    assert site == "https://qr.bank.gov.ua"
    assert "=" not in encoded
    assert code.ec_level in {"M", "Q"}
    assert 10 <= int(code.extra["Version"]) <= 17
    content = urlsafe_b64decode(encoded + "==")
    assert len(content) <= 356
    return content.decode({b"1": "utf-8", b"2": "cp1251"}[content.split(b"\n")[2]]).split("\n")
