"""What owners in the cabinet and staff in the admin are asked about a person."""

from typing import Any

from django import forms

from contracts.access import Role
from contracts.models import Consumer
from contracts.queries import list_branches

DUTIES = {
    Role.OWNER: "усе, зокрема люди та токени",
    Role.ACCOUNTANT: "погоджує акти, розпоряджається переплатою",
    Role.ENERGY_MANAGER: "подає прогнози та звіти про споживання",
    Role.VIEWER: "лише переглядає",
}


class RightsForm(forms.Form):
    role = forms.ChoiceField(
        label="Роль",
        choices=[(role, f"{role.label.capitalize()}: {duty}") for role, duty in DUTIES.items()],
        widget=forms.RadioSelect,
    )
    can_sign = forms.BooleanField(label="Має право підпису від імені компанії", required=False)

    def __init__(self, *args: Any, consumer: Consumer, **options: Any) -> None:
        """Only a company that has branches is asked about them."""
        super().__init__(*args, **options)
        # A renamed branch stays on offer, or saving its member would open the whole company.
        branches = filter(None, [*list_branches(consumer), self.initial.get("branch")])
        if choices := {name: f"Лише філія «{name}»" for name in branches}:
            self.fields["branch"] = forms.ChoiceField(
                label="Об’єкти",
                choices=({"": "Уся компанія"} | choices).items(),
                required=False,
                help_text="Енергетик або спостерігач філії бачить лише прогнози й споживання"
                " її об’єктів: ні грошей, ні документів, ні повідомлень.",
            )


class InvitationForm(RightsForm):
    email = forms.EmailField(label="Електронна пошта", max_length=254)
    field_order = ("email", "role", "can_sign")
