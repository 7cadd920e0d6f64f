"""The supplier's certificate, which seals PDFs and signs mail. It is not a qualified one."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from django.conf import settings

from core.formats import format_date
from notices.sealing.demo_seal import demo_pem
from notices.wiring import current_sender

Key = rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey


class CertificateError(Exception):
    """Nothing is sealed or signed until the certificate is put right."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"Сертифікат печатки (SEAL_CERTIFICATE) непридатний: {cause}.")


@dataclass(frozen=True, slots=True)
class Credentials:
    key: Key
    certificate: x509.Certificate
    chain: tuple[x509.Certificate, ...]


def current_credentials(*, now: datetime) -> Credentials | None:
    """None if no certificate is configured. Invented documents never get the real one."""
    if current_sender().is_demo:
        credentials = _parse(demo_pem(), "")
    elif settings.SEAL_CERTIFICATE:
        paths = filter(None, (settings.SEAL_CERTIFICATE, settings.SEAL_KEY))
        credentials = _parse(b"\n".join(map(_read, paths)), settings.SEAL_PASSWORD)
    else:
        return None
    _check_use(credentials.certificate, now)
    return credentials


def _read(path: str) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise CertificateError(f"не вдалося прочитати файл {path}") from error


@lru_cache(maxsize=1)  # by content, so a renewed file needs no restart
def _parse(content: bytes, password: str) -> Credentials:
    try:
        key, certificates = _unpack(content, password.encode() or None)
    except (ValueError, TypeError, UnsupportedAlgorithm) as error:
        cause = "це не PKCS#12 чи PEM із сертифікатом і ключем, або пароль неправильний"
        raise CertificateError(cause) from error
    if not isinstance(key, Key):
        raise CertificateError("потрібен закритий ключ RSA або ECDSA")
    own = next((each for each in certificates if each.public_key() == key.public_key()), None)
    if own is None:
        raise CertificateError("ключ не відповідає сертифікату")
    return Credentials(key, own, tuple(each for each in certificates if each != own))


def _unpack(content: bytes, password: bytes | None) -> tuple[object, list[x509.Certificate]]:
    if b"-----BEGIN" in content:
        pem_key = serialization.load_pem_private_key(content, password)
        return pem_key, x509.load_pem_x509_certificates(content)
    key, certificate, chain = pkcs12.load_key_and_certificates(content, password)
    return key, [certificate, *chain] if certificate else chain


def _check_use(certificate: x509.Certificate, now: datetime) -> None:
    since, until = certificate.not_valid_before_utc, certificate.not_valid_after_utc
    if not since <= now <= until:
        term = f"з {format_date(since.date())} до {format_date(until.date())}"
        raise CertificateError(f"строк його дії — {term}")
    for extension in certificate.extensions:
        usage = extension.value
        if isinstance(usage, x509.KeyUsage) and not (
            usage.digital_signature or usage.content_commitment
        ):
            raise CertificateError("він не призначений для підписування")
