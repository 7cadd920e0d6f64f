from email import message_from_bytes, policy


def read(content):
    return message_from_bytes(content, policy=policy.default)


class MailServer:
    def __init__(self):
        self.letters, self.raw, self.refusals = [], [], {}

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        envelope.rcpt_tos.append(address)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.letters.append(read(envelope.content))
        self.raw.append(envelope.content)
        return "250 Queued as A1"
