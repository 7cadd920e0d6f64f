from decimal import Decimal
from xml.etree import ElementTree

from core.charts import Chart, Plot


def drawn(shape, *values, name="Спожито"):
    figures = [None if value is None else Decimal(value) for value in values]
    places = list("abcd")
    chart = Chart("Графік", "кВт·год", places, places, [Plot(name, figures, shape)], height=150)
    return ElementTree.fromstring(chart.html)


def test_bars_are_in_proportion_and_a_gap_has_none():
    bars = drawn("bars", 40, None, 10, 0).findall("svg/rect[@fill]")

    assert [Decimal(bar.get("height")) for bar in bars] == [100, 25, 0]


def test_a_line_breaks_at_a_gap():
    assert drawn("line", 1, 2, None, 3).find(".//path").get("d").count("M") == 2


def test_names_stay_text():
    chart = drawn("bars", 0, 0, 0, 0, name="<b>Цех</b>")

    assert chart.find(".//b") is None
    assert "<b>Цех</b>" in "".join(chart.itertext())
