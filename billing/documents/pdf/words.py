from decimal import Decimal

from num2words import num2words

from core.formats import plural


def sum_in_words(amount: Decimal) -> str:
    """«Двадцять одна гривня 02 копійки»."""
    hryvnias, kopecks = divmod(int(abs(amount) * 100), 100)
    words = num2words(hryvnias, lang="uk", gender="feminine").replace("'", "’")
    return (
        f"{'мінус ' if amount < 0 else ''}{words} {plural(hryvnias, 'гривня', 'гривні', 'гривень')}"
        f" {kopecks:02} {plural(kopecks, 'копійка', 'копійки', 'копійок')}"
    ).capitalize()
