from django import template

from notices.failures import flagged

register = template.Library()


@register.simple_tag
def flagged_deliveries() -> int:
    return flagged().count()
