"""A document's line with its stored trace."""

from rest_framework import serializers

from portal.api.fields import Kwh, Money


class UnitPrice(serializers.DecimalField):
    def __init__(self, *, source: str) -> None:
        super().__init__(None, None, source=source, help_text="грн/кВт·год без ПДВ")


class ComponentSerializer(serializers.Serializer):
    name = serializers.CharField(source="component.name")
    title = serializers.CharField(source="component.label")
    price = UnitPrice(source="component.value")
    amount = Money()
    formula = serializers.CharField(source="component.words")
    calculation = serializers.CharField(source="component.numbers")


class StepSerializer(serializers.Serializer):
    title = serializers.CharField(source="label")
    formula = serializers.CharField(source="words")
    calculation = serializers.CharField(source="numbers")
    result = serializers.CharField(source="value", help_text="Текст для людей.")
    unit = serializers.CharField()


class LineSerializer(serializers.Serializer):
    kind = serializers.CharField(source="line.kind")
    title = serializers.CharField()
    first_day = serializers.DateField(source="line.first_day")
    last_day = serializers.DateField(source="line.last_day")
    kwh = Kwh(source="line.volume_wh")
    kwh_by_eic = serializers.DictField(child=Kwh(), source="line.volumes")
    price = UnitPrice(source="line.price.value")
    amount = Money(source="line.amount")
    components = ComponentSerializer(many=True, source="parts")
    steps = StepSerializer(many=True)
    figures = serializers.DictField(
        child=serializers.CharField(),
        source="line.price.figures",
        help_text="Кожне число з формул, як його збережено під час розрахунку.",
    )


class SiteLineSerializer(serializers.Serializer):
    eic = serializers.CharField()
    name = serializers.CharField(allow_blank=True)
    address = serializers.CharField(allow_blank=True)
    branch = serializers.CharField(allow_blank=True)
    kwh = Kwh(source="own.wh")
    energy = Money(source="own.energy")
    transmission = Money(source="own.transmission")
    distribution = Money(source="own.distribution")
    net = Money(source="own.net")
    vat = Money(source="own.vat")


class NetworkChargeSerializer(serializers.Serializer):
    service = serializers.CharField(help_text="transmission або distribution.")
    operator = serializers.CharField(source="network.operator", allow_blank=True)
    voltage_class = serializers.CharField(source="network.voltage_class", allow_blank=True)
    kwh = Kwh(source="wh")
    net = Money()
