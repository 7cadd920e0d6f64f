"""Where SMS land with no gateway: one text file a message."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from django.conf import settings

from notices.results import Outcome, Result
from notices.sms.backend import Sms


class Folder:
    def send(self, sms: Sms) -> Result:
        folder = Path(settings.SMS_FILE_PATH)
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        path = folder / f"{sms.phone}-{sms.key}.txt"
        draft = path.with_suffix(".part")
        draft.write_text(f"+{sms.phone}\n\n{sms.text}\n", encoding="utf-8")
        draft.replace(path)
        return Result(Outcome.ACCEPTED, f"Не надсилалося, записано у файл {path.name}")

    def final_results(self, message_ids: Sequence[str]) -> Mapping[str, Result]:
        return {}
