from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from contracts.meters.dials import Dial
from contracts.meters.fields import DialField, DigitsField, MultiplierField
from contracts.meters.operations import Entry
from core.admin_tools import DayField
from core.formats import format_date, format_number


class EntriesForm(forms.Form):
    """One day's readings. The box that confirms them is shown only once one has been doubted."""

    day = DayField(label="Дата, коли знято покази")
    doubt = ""

    def __init__(self, data: Any, *, dials: Sequence[Dial], today: date) -> None:
        super().__init__(data, initial={"day": today})
        self.dials = dials
        self.fields["day"].widget.attrs["max"] = today.isoformat()

    def list_entries(self) -> list[Entry]:
        raise NotImplementedError

    @property
    def fingerprint(self) -> str:
        """What the box confirms, so that a tick does not carry over to a retyped figure."""
        figures = (f"{entry.meter}={entry.value}" for entry in self.list_entries())
        return " ".join([str(self.cleaned_data["day"]), *figures])

    @property
    def is_confirmed(self) -> bool:
        return self.data.get("confirmed") == self.fingerprint


class ReadingsForm(EntriesForm):
    def __init__(self, data: Any, *, dials: Sequence[Dial], today: date) -> None:
        super().__init__(data, dials=dials, today=today)
        for dial in dials:
            last, meter = dial.readings[-1], dial.meter
            hint = f"Попередній: {format_number(last.value)} на {format_date(last.date)}."
            if meter.multiplier != 1:
                hint += f" На коефіцієнт {format_number(meter.multiplier)} ми помножимо самі."
            self.fields[f"meter_{meter.pk}"] = DialField(
                label=str(meter), help_text=hint, required=len(dials) == 1
            )

    def clean(self) -> None:
        if not self.errors and not self.list_entries():
            raise ValidationError("Впишіть показ хоча б одного лічильника.")

    def list_entries(self) -> list[Entry]:
        typed = {d.meter.number: self.cleaned_data[f"meter_{d.meter.pk}"] for d in self.dials}
        return [Entry(number, value) for number, value in typed.items() if value is not None]


class MeterForm(EntriesForm):
    """A meter is put in, taken out, or both."""

    old = forms.ChoiceField(label="Який лічильник зняли", required=False)
    last = DialField(label="Його останній показ", required=False)
    number = forms.CharField(label="Номер нового лічильника", max_length=40, required=False)
    first = DialField(label="Його показ на цю дату", required=False)
    multiplier = MultiplierField(initial=Decimal(1))
    digits = DigitsField()

    def __init__(self, data: Any, *, dials: Sequence[Dial], today: date) -> None:
        super().__init__(data, dials=dials, today=today)
        fields: dict[str, Any] = self.fields
        if dials:
            installed = [(dial.meter.number, str(dial.meter)) for dial in dials]
            fields["old"].choices = [*installed, ("", "Жодного: додаємо ще один")]
            fields["old"].initial = dials[0].meter.number
            fields["day"].label = "Дата заміни або встановлення"
            fields["number"].help_text = "Залиште порожнім, якщо лічильник зняли без заміни."
        else:
            del fields["old"], fields["last"]
            fields["number"].label = "Номер лічильника"
            fields["number"].required = fields["first"].required = True
            fields["day"].help_text = "Найкраще — початок місяця: обсяг рахуємо від цього показу."

    def clean(self) -> None:
        data = self.cleaned_data
        if self.errors:
            return
        for meter, figure in (("old", "last"), ("number", "first")):
            if data.get(meter) and data[figure] is None:
                self.add_error(figure, "Впишіть показ.")
            elif not data.get(meter) and data.get(figure) is not None:
                self.add_error(meter, "Вкажіть лічильник, показ якого ви вписали.")
        if any(dial.meter.number == data.get("number") for dial in self.dials):
            self.add_error("number", "Цей лічильник уже є на об’єкті.")
        if not self.errors and not self.list_entries():
            raise ValidationError("Вкажіть знятий або новий лічильник.")

    def list_entries(self) -> list[Entry]:
        data, entries = self.cleaned_data, []
        if data.get("old"):
            entries.append(Entry(data["old"], data["last"], is_final=True))
        if data["number"]:
            entries.append(Entry(data["number"], data["first"], data["multiplier"], data["digits"]))
        return entries
