"""Django's SMTP back end, keeping the server's receipt, which names the letter in its log."""

import smtplib
from typing import Any

from django.core.mail.backends.smtp import EmailBackend


class _Plain(smtplib.SMTP):
    receipt = ""

    def data(self, msg: Any) -> tuple[int, bytes]:
        code, text = super().data(msg)
        self.receipt = f"{code} {text.decode(errors='replace')}"
        return code, text


class _Encrypted(_Plain, smtplib.SMTP_SSL):
    pass


class ServerBackend(EmailBackend):
    @property
    def connection_class(self) -> type[smtplib.SMTP]:
        return _Encrypted if self.use_ssl else _Plain

    @property
    def receipt(self) -> str:
        return getattr(self.connection, "receipt", "")
