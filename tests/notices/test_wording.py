import pytest

from notices.wording import Texts


@pytest.mark.parametrize(
    ("text", "value", "filled"),
    [
        ("Акт $number", "{amount} $amount", "Акт {amount} $amount"),
        ("{number} {0} {} ${number}а", "7", "{number} {0} {} 7а"),
        ("{$number}", "7", "{7}"),
        ("$$number: $number$amount", "7", "$number: 712"),
        ("$unknown $number", "7", "$unknown 7"),
    ],
)
def test_braces_and_dollars_stay_text(text, value, filled):
    texts = Texts(subject=text, body=text, sms=text).filled({"number": value, "amount": "12"})
    assert texts == Texts(subject=filled, body=filled, sms=filled)
