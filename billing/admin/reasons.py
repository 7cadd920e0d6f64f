from django import forms

from market.admin_tools import ReasonForm


class PrintedReasonForm(ReasonForm):
    """For an operation whose reason goes onto the consumer's document."""

    reason = forms.CharField(
        label="Причина",
        help_text="Її буде надруковано дослівно в документі, який отримає споживач.",
        widget=forms.Textarea({"rows": 3}),
        max_length=2000,
    )


class FineWaiverForm(ReasonForm):
    reason = forms.CharField(
        label="Причина",
        help_text="Якщо штраф уже затверджено, її буде надруковано дослівно в PDF для споживача.",
        widget=forms.Textarea({"rows": 3}),
        max_length=2000,
    )
