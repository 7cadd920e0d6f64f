"""The consumer's pages: one module for each area, with its own `urlpatterns`."""

from django.urls import register_converter

from portal.cabinet.converters import MonthConverter

register_converter(MonthConverter, "month")
