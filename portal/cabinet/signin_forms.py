"""allauth's forms in our own words."""

from typing import Any

from allauth.account import forms as account
from allauth.mfa.base import forms as second_step
from allauth.mfa.totp import forms as totp
from django import forms

PASSWORD_ADVICE = "Щонайменше 8 знаків. Не самі цифри, не поширений пароль і не ваша адреса."
LABELS = {
    "login": "Електронна пошта",
    "email": "Електронна пошта",
    "remember": "Запам’ятати мене",
    "password": "Пароль",
    "oldpassword": "Поточний пароль",
    "password1": "Новий пароль",
    "password2": "Новий пароль ще раз",
    "code": "Код",
}


class Reworded(forms.Form):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name, field in self.fields.items():
            field.label = LABELS[name]
            field.help_text = PASSWORD_ADVICE if name == "password1" else ""
            field.widget.attrs.pop("placeholder", None)  # it only repeats the label

    def add_error(self, field: str | None, error: Any) -> None:
        is_mismatch = field == "password2" and not isinstance(error, forms.ValidationError)
        super().add_error(field, "Паролі не збігаються." if is_mismatch else error)


class SignInForm(Reworded, account.LoginForm):
    pass


class ReauthenticateForm(Reworded, account.ReauthenticateForm):
    pass


class ChangePasswordForm(Reworded, account.ChangePasswordForm):
    pass


class ResetPasswordForm(Reworded, account.ResetPasswordForm):
    pass


class NewPasswordForm(Reworded, account.ResetPasswordKeyForm):
    pass


class CodeForm(Reworded, second_step.AuthenticateForm):
    pass


class CodeAgainForm(Reworded, second_step.ReauthenticateForm):
    pass


class FirstCodeForm(Reworded, totp.ActivateTOTPForm):
    pass
