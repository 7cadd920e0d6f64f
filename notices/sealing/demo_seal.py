"""The self-signed certificate that a demo makes for itself."""

from datetime import UTC, datetime
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import Encoding, PrivateFormat
from django.conf import settings
from django.db import transaction

from core.database import lock

DEMO_NAME = "Kabinet DEMO (self-signed, not for real documents)"
# It vouches for nothing, so it has no reason to lapse or to depend on the clock that made it.
DEMO_TERM = (datetime(2000, 1, 1, tzinfo=UTC), datetime(9999, 12, 31, tzinfo=UTC))


def demo_pem() -> bytes:
    path = settings.KABINET_HOME / "demo-seal.pem"
    if not path.exists():
        with transaction.atomic():
            lock("demo-seal")
            if not path.exists():
                _generate(path)
    return path.read_bytes()


def self_signed(
    key: ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey,
    *,
    name: str,
    since: datetime,
    until: datetime,
) -> x509.Certificate:
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    signing_only = x509.KeyUsage(True, True, *[False] * 7)
    builder = x509.CertificateBuilder(
        subject, subject, key.public_key(), x509.random_serial_number(), since, until
    )
    return builder.add_extension(signing_only, critical=True).sign(key, hashes.SHA256())


def _generate(path: Path) -> None:
    key = ec.generate_private_key(ec.SECP256R1())
    since, until = DEMO_TERM
    certificate = self_signed(key, name=DEMO_NAME, since=since, until=until)
    secret = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, serialization.NoEncryption())
    draft = path.with_suffix(".part")
    draft.touch(mode=0o600)
    draft.write_bytes(secret + certificate.public_bytes(Encoding.PEM))
    draft.rename(path)
