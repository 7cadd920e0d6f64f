"""Wraps a letter in a detached S/MIME signature, which leaves it readable in any mail client."""

from email.encoders import encode_base64
from email.mime.application import MIMEApplication
from typing import Any
from uuid import uuid4

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.serialization import Encoding, pkcs7
from django.core.mail.message import SafeMIMEMultipart

from notices.sealing.certificate import Credentials

CRLF = "\r\n"


def signed(message: Any, credentials: Credentials) -> SafeMIMEMultipart:
    """Takes the message apart: its addresses and subject move to the wrapper."""
    boundary = uuid4().hex
    wrapper = SafeMIMEMultipart(
        "signed", boundary, protocol="application/pkcs7-signature", micalg="sha-256"
    )
    for name, value in message.items():
        if not name.lower().startswith(("content-", "mime-")):
            wrapper.set_raw(name, value)
            del message[name]
    content = _seven_bit(message)
    parts = (content.decode("ascii"), _signature_part(content, credentials))
    # As one string, so that nothing folds or encodes the signed bytes again.
    body = "".join(f"--{boundary}{CRLF}{part}{CRLF}" for part in parts)
    wrapper.set_payload(f"{body}--{boundary}--{CRLF}")
    return wrapper


def _seven_bit(message: Any) -> bytes:
    """A relay may re-encode 8-bit text, and that would break the signature."""
    for part in message.walk():
        if part["Content-Transfer-Encoding"] == "8bit":
            del part["Content-Transfer-Encoding"]
            encode_base64(part)
    return message.as_bytes(linesep=CRLF)


def _signature_part(content: bytes, credentials: Credentials) -> str:
    builder = pkcs7.PKCS7SignatureBuilder().set_data(content)
    builder = builder.add_signer(credentials.certificate, credentials.key, hashes.SHA256())
    for certificate in credentials.chain:
        builder = builder.add_certificate(certificate)
    options = [pkcs7.PKCS7Options.DetachedSignature, pkcs7.PKCS7Options.Binary]
    part = MIMEApplication(builder.sign(Encoding.DER, options), "pkcs7-signature", name="smime.p7s")
    part.add_header("Content-Disposition", "attachment", filename="smime.p7s")
    return part.as_string(policy=part.policy.clone(linesep=CRLF))
