"""What owners in the cabinet and staff in the admin are asked about a person."""

from django import forms

from contracts.access import Role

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


class InvitationForm(RightsForm):
    email = forms.EmailField(label="Електронна пошта", max_length=254)
    field_order = ("email", "role", "can_sign")
