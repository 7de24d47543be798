"""Serving the OpenAPI document, which each process builds and renders once."""

import functools
import threading
from typing import Any

from django.http import HttpResponse
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.renderers import OpenApiJsonRenderer, OpenApiJsonRenderer2, OpenApiYamlRenderer
from rest_framework.request import Request
from rest_framework.views import APIView

_RENDERERS = (OpenApiJsonRenderer2, OpenApiJsonRenderer, OpenApiYamlRenderer)
_building = threading.Lock()


class OpenApiView(APIView):
    schema = None
    authentication_classes = ()
    permission_classes = ()
    renderer_classes = _RENDERERS

    def get(self, request: Request) -> HttpResponse:
        renderer = request.accepted_renderer
        with _building:
            content = _rendered(renderer.media_type)
        charset = f"; charset={renderer.charset}" if renderer.charset else ""
        headers = {"Content-Disposition": f'inline; filename="ITC Ledger.{renderer.format}"'}
        return HttpResponse(content, renderer.media_type + charset, headers=headers)


@functools.cache
def _built() -> Any:
    return SchemaGenerator().get_schema(public=True)  # type: ignore[no-untyped-call]


@functools.cache
def _rendered(media_type: str) -> Any:
    renderer: Any = next(each for each in _RENDERERS if each.media_type == media_type)
    return renderer().render(_built(), media_type, {})
