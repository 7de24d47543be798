"""JSON in and out. A decimal is written as a string, and is never read through a float."""

import json
from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from typing import IO, Any

import msgspec
from rest_framework.exceptions import ParseError
from rest_framework.parsers import BaseParser
from rest_framework.renderers import BaseRenderer

_DECODER = msgspec.json.Decoder(float_hook=Decimal)


def encode(value: object) -> bytes:
    plain = msgspec.to_builtins(value, builtin_types=(Decimal,), str_keys=True)
    return json.dumps(plain, default=lambda number: f"{number:f}", separators=(",", ":")).encode()


class JsonRenderer(BaseRenderer):
    media_type = "application/json"
    format = "json"
    charset = None

    def render(self, data: object, *args: Any, **kwargs: Any) -> bytes:
        return encode(data)


class JsonParser(BaseParser):
    media_type = "application/json"

    def parse(self, stream: IO[bytes], *args: Any, **kwargs: Any) -> Mapping[str, Any]:
        try:
            body = _DECODER.decode(text := stream.read())
            # msgspec keeps the last of two values under one name, and would drop the other.
            json.loads(text, object_pairs_hook=_refuse_repeats, parse_int=str, parse_float=str)
        except (msgspec.DecodeError, UnicodeError, RecursionError, ArithmeticError) as error:
            raise ParseError(f"The body is not JSON: {error}") from error
        if not isinstance(body, dict):
            raise ParseError("The body must be a JSON object.")
        return body


def _refuse_repeats(pairs: list[tuple[str, object]]) -> None:
    for name, times in Counter(name for name, _ in pairs).items():
        if times > 1:
            raise ParseError(f"{name:.80}: this is given more than once.")
