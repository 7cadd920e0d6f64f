"""The inputs of a forecast's grid. A template takes five times as long over a month of them."""

from html import escape

from django import template
from django.utils.safestring import SafeString
from django.utils.text import capfirst

from portal.cabinet.forecasts.grid import Cell, GridDay

register = template.Library()


@register.simple_tag
def hour_inputs(row: GridDay, *, with_standing: bool) -> SafeString:
    cells = []
    for cell in row.cells:
        attributes = {
            "id": cell.name,
            "name": cell.name,
            "value": cell.text,
            "aria-label": cell.label,
            "inputmode": "decimal",
            "autocomplete": "off",
            **({"data-standing": cell.standing} if with_standing else {}),
            **_remark(cell),
        }
        pairs = " ".join([f'{name}="{escape(value)}"' for name, value in attributes.items()])
        cells.append(f"<td><input {pairs}{' readonly' if row.is_locked else ''}></td>")
    return SafeString("".join(cells))


def _remark(cell: Cell) -> dict[str, str]:
    if cell.error:
        return {"aria-invalid": "true", "title": str(capfirst(cell.error))}
    return {"class": "differs", "title": f"В іншій версії: {cell.other}"} if cell.other else {}
