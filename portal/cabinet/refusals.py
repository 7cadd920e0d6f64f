from django import forms
from django.core.exceptions import ValidationError


def show_refusal(form: forms.BaseForm, refusal: ValidationError) -> None:
    """Puts each of an operation's errors beside its field, if the form has that field."""
    for name, errors in refusal.update_error_dict({}).items():
        form.add_error(name if name in form.fields else None, ValidationError(errors))
