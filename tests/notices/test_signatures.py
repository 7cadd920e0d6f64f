import subprocess
from datetime import timedelta
from io import BytesIO

import pytest
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import BestAvailableEncryption, Encoding, pkcs12
from django.urls import reverse
from django.utils import timezone
from pyhanko.keys import load_cert_from_pemder
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign.validation import validate_pdf_signature
from pyhanko_certvalidator import ValidationContext

from billing.documents.pdf.store import fetch_pdf
from billing.models import Document, StoredPdf
from contracts.models import User
from notices.mail.sending import send_due
from notices.models import Attempt, Notice
from notices.sealing.certificate import CertificateError, current_credentials
from notices.sealing.demo_seal import self_signed
from portal.api.errors import error_response
from tests.notices.test_sending import invoiced
from tests.support.uploads import container, signature, upload


def configure(settings, folder, key, *, days=1):
    now, name = timezone.now(), "Seal"
    made = self_signed(key, name=name, since=now - timedelta(9), until=now + timedelta(days))
    store = pkcs12.serialize_key_and_certificates(
        None, key, made, None, BestAvailableEncryption(b"p")
    )
    (folder / "seal.p12").write_bytes(store)
    (folder / "root.pem").write_bytes(made.public_bytes(Encoding.PEM))
    settings.SEAL_CERTIFICATE, settings.SEAL_PASSWORD = str(folder / "seal.p12"), "p"
    return folder / "root.pem"


def openssl_accepts(root, content, *options):
    command = ["openssl", "cms", "-verify", "-CAfile", root, *options]
    return subprocess.run(command, input=content, capture_output=True, check=False).returncode == 0


@pytest.mark.parametrize("is_demo", [False, True])
def test_a_seal_validates(world, settings, tmp_path, is_demo):
    root = configure(settings, tmp_path, rsa.generate_private_key(65537, 2048))
    if is_demo:
        world.supplier.is_demo, root = True, settings.KABINET_HOME / "demo-seal.pem"
        world.supplier.save()
    invoiced(world)
    pdf = fetch_pdf(Document.objects.get())

    (seal,) = PdfFileReader(BytesIO(pdf)).embedded_signatures
    trust = ValidationContext(trust_roots=[load_cert_from_pemder(root)])
    assert validate_pdf_signature(seal, trust).bottom_line
    _, end, start, _ = seal.sig_object["/ByteRange"]
    (tmp_path / "signed").write_bytes(pdf[:end] + pdf[start:])
    options = ("-binary", "-inform", "DER", "-content", tmp_path / "signed")
    assert openssl_accepts(root, bytes.fromhex(pdf[end + 1 : start - 1].decode()), *options)


def test_the_demo_seal_holds_whatever_the_clock_said_when_it_was_made(world, settings, tmp_path):
    settings.KABINET_HOME, world.supplier.is_demo = tmp_path, True
    world.supplier.save()
    now = timezone.now()
    made = current_credentials(now=now)
    for years in (-5, 30):
        assert current_credentials(now=now + timedelta(365 * years)) == made


def test_an_unusable_certificate_stores_nothing(world, settings, tmp_path):
    configure(settings, tmp_path, ec.generate_private_key(ec.SECP256R1()), days=-1)
    invoiced(world)
    for settings.SEAL_PASSWORD, cause in (("p", "строк його дії"), ("wrong", "пароль")):
        with pytest.raises(CertificateError, match=cause):
            fetch_pdf(Document.objects.get())
    assert not StoredPdf.objects.exists()


def test_a_download_apologises_for_a_broken_certificate(world, settings, tmp_path, client):
    configure(settings, tmp_path, ec.generate_private_key(ec.SECP256R1()), days=-1)
    (contract,) = invoiced(world)
    document = Document.objects.get()
    client.force_login(world.user(contract))
    page = client.get(reverse("cabinet:document_pdf", args=[contract.pk, document.pk]))
    assert page.status_code == 503
    assert "тимчасово недоступний" in page.text
    assert "SEAL_CERTIFICATE" not in page.text

    client.force_login(User.objects.create_superuser("staff@supplier.example"))
    assert "строк його дії" in client.get(f"/admin/billing/document/{document.pk}/pdf/").text
    answer = error_response(CertificateError("строк його дії минув"), {})
    assert (answer.status_code, answer.data["errors"][0]["code"]) == (503, "seal_unavailable")


def test_staff_attach_a_container_and_the_consumer_downloads_it(world, client):
    (contract,) = invoiced(world)
    document, staff = Document.objects.get(), User.objects.create_superuser("s@supplier.example")
    url = f"/admin/billing/document/{document.pk}/do/attach-signature/"
    client.force_login(staff)
    assert "не містить підпису" in client.post(url, {"file": container("notes.txt")}).text
    assert "не перевіряє" in client.post(url, {"file": container()}, follow=True).text

    row = document.signature_files.get()
    assert (row.author, row.is_suppliers) == (staff, True)
    client.force_login(world.user(contract, can_sign=False))
    page = client.get(reverse("cabinet:document", args=[contract.pk, document.pk])).text
    assert "акт.asice" in page
    assert staff.email not in page
    link = reverse("cabinet:signature_file", args=[contract.pk, row.pk])
    assert client.get(link).getvalue() == container().read()


def test_a_warning_arrives_signed(world, smtp, settings, tmp_path):
    root = configure(settings, tmp_path, ec.generate_private_key(ec.SECP256R1()))
    invoiced(world)
    subject = "Попередження про припинення постачання електричної енергії"
    Notice.objects.update(event="disconnection_warning", subject=subject)
    send_due(clock=timezone.now)

    (letter,), (raw,), attempt = smtp.letters, smtp.raw, Attempt.objects.get()
    assert letter["Subject"] == subject
    assert letter["Disposition-Notification-To"] == world.supplier.email
    assert "Добрий день" in letter.get_body(["plain"]).get_content()
    assert (attempt.answer, attempt.message_id) == (
        "250 Queued as A1",
        letter["Message-ID"].strip(),
    )
    assert openssl_accepts(root, raw)
    assert not openssl_accepts(root, raw.replace(b"text/html", b"text/htmx"))


def test_a_signer_attaches_a_file_once_and_staff_see_it(world, client):
    (contract,) = invoiced(world)
    document = Document.objects.get()
    url = reverse("cabinet:signatures", args=[contract.pk, document.pk])
    client.force_login(world.user(contract, can_sign=False))
    assert client.post(url, {"file": signature()}).status_code == 403
    client.force_login(world.user(contract))
    for bad in (upload("a.p7s"), upload("a.asice", b"PK\x03\x04")):
        assert "не містить підпису" in client.post(url, {"file": bad}).text
    for _ in range(2):
        assert "акт.pdf.p7s" in client.post(url, {"file": signature()}, follow=True).text

    row = document.signature_files.get()
    link = reverse("cabinet:signature_file", args=[contract.pk, row.pk])
    assert client.get(link).getvalue() == signature().read()
    client.force_login(User.objects.create_superuser("staff@supplier.example"))
    for page in (f"document/{document.pk}", f"signaturefile/{row.pk}"):
        assert row.sha256 in client.get(f"/admin/billing/{page}/change/").text
