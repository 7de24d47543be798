"""The parts of an address that the portal and the API share."""

from django.urls import register_converter
from django.urls.converters import IntConverter, StringConverter


class Number(IntConverter):
    """A number that is small enough for both SQLite and PostgreSQL."""

    regex = "[0-9]{1,15}"


class Digest(StringConverter):
    regex = "[0-9a-f]{64}"


register_converter(Number, "number")
register_converter(Digest, "digest")
