"""Forms for operations whose reason goes onto the consumer's document."""

from typing import Any

from core.admin_tools import ReasonForm


class PrintedReasonForm(ReasonForm):
    warning = "Її буде надруковано дослівно в документі, який отримає споживач."

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["reason"].help_text = self.warning


class FineWaiverForm(PrintedReasonForm):
    warning = "Якщо штраф уже затверджено, її буде надруковано дослівно в PDF для споживача."
