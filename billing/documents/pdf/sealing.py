"""A PAdES seal shows who made a PDF and that it has not changed. pyHanko loads on first use."""

from io import BytesIO
from typing import Any

from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from django.utils import timezone

from notices.sealing.certificate import Credentials, current_credentials


def seal(pdf: bytes) -> bytes:
    """Unchanged if no certificate is configured. An unusable one raises `CertificateError`."""
    credentials = current_credentials(now=timezone.now())
    if credentials is None:
        return pdf

    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import PdfSignatureMetadata, sign_pdf
    from pyhanko.sign.fields import SigSeedSubFilter

    metadata = PdfSignatureMetadata(
        field_name="Seal",
        md_algorithm="sha256",
        subfilter=SigSeedSubFilter.PADES,
        reason="Електронна печатка постачальника (не КЕП)",
    )
    return sign_pdf(IncrementalPdfFileWriter(BytesIO(pdf)), metadata, _signer(credentials)).read()


def _signer(credentials: Credentials) -> Any:
    from pyhanko.keys import load_certs_from_pemder_data, load_private_key_from_pemder_data
    from pyhanko.sign import SimpleSigner
    from pyhanko_certvalidator.registry import SimpleCertificateStore

    certificates = (credentials.certificate, *credentials.chain)
    own, *chain = load_certs_from_pemder_data(
        b"".join(certificate.public_bytes(Encoding.PEM) for certificate in certificates)
    )
    secret = credentials.key.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption())
    key = load_private_key_from_pemder_data(secret, passphrase=None)
    return SimpleSigner(own, key, SimpleCertificateStore.from_certs(chain))
