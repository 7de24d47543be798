from typing import TypeVar

from django.db.models import Model, QuerySet

Row = TypeVar("Row", bound=Model)


def where(rows: QuerySet[Row], **wanted: object) -> QuerySet[Row]:
    """Filter the rows, ignoring each condition whose value is None."""
    return rows.filter(**{name: value for name, value in wanted.items() if value is not None})
