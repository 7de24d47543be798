"""The tables that are the truth, and the base of every table that is derived from them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import fields
from typing import Any, ClassVar, Self, TypeVar

from django.db import models

from auditing.chain import Envelope, Link
from auditing.checkpoints import Checkpoint

Row = TypeVar("Row", bound=models.Model)


class Event(models.Model):
    """An event, stored as text so that what is read back is exactly what was hashed."""

    seq = models.BigIntegerField(primary_key=True)
    prev = models.CharField(max_length=64)
    type = models.CharField(max_length=100, db_index=True)
    version = models.IntegerField()
    stream = models.CharField(max_length=200, db_index=True)
    actor = models.CharField(max_length=64)
    at = models.CharField(max_length=27)
    command_seq = models.BigIntegerField()
    payload_sha256 = models.CharField(max_length=64)
    payload = models.TextField()
    hash = models.CharField(max_length=64)

    @property
    def link(self) -> Link:
        envelope = Envelope(**{name: getattr(self, name) for name in Envelope.__struct_fields__})
        return Link(envelope, self.payload, self.hash)


class StoredFile(models.Model):
    sha256 = models.CharField(max_length=64, primary_key=True)
    content = models.BinaryField()
    # Set only for a large file, whose content is in blocks instead.
    size_in_blocks = models.BigIntegerField(null=True)


class StoredBlock(models.Model):
    """A piece of a large file, so that no reader or statement needs all of it at once."""

    # The file's digest and the block's number, which sort in the order of the blocks.
    key = models.CharField(max_length=72, primary_key=True)
    content = models.BinaryField()


class StoredCheckpoint(models.Model):
    """A signed checkpoint of the history up to event `seq`.

    It is kept apart from the events, so that it can cover the last one and an export adds none.
    """

    number = models.BigIntegerField(primary_key=True)
    format = models.CharField(max_length=40)
    seq = models.BigIntegerField(db_index=True)
    hash = models.CharField(max_length=64)
    at = models.CharField(max_length=27)
    reason = models.CharField(max_length=40, db_index=True)
    next_key = models.CharField(max_length=64, null=True)
    public_key = models.CharField(max_length=64)
    signature = models.CharField(max_length=128)

    @property
    def checkpoint(self) -> Checkpoint:
        return Checkpoint(**{field.name: getattr(self, field.name) for field in fields(Checkpoint)})


_projecting = ContextVar("projecting", default=False)


@contextmanager
def projecting() -> Iterator[None]:
    token = _projecting.set(True)
    try:
        yield
    finally:
        _projecting.reset(token)


def _only_projectors(model: type[models.Model]) -> None:
    if not _projecting.get():
        raise RuntimeError(f"{model.__name__} is a projection: append an event to change it.")


class ProjectionQuerySet(models.QuerySet[Row]):
    def update(self, **changes: Any) -> int:
        _only_projectors(self.model)
        return super().update(**changes)

    def delete(self) -> tuple[int, dict[str, int]]:
        _only_projectors(self.model)
        return super().delete()

    def bulk_create(self, *args: Any, **kwargs: Any) -> list[Row]:
        _only_projectors(self.model)
        return super().bulk_create(*args, **kwargs)


class Projection(models.Model):
    """A table that only projectors write, with keys taken from events so that a replay is equal."""

    objects: ClassVar[models.Manager[Self]] = ProjectionQuerySet.as_manager()

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        _only_projectors(type(self))
        super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        _only_projectors(type(self))
        return super().delete(*args, **kwargs)


class IdempotencyKey(Projection):
    key_sha256 = models.CharField(max_length=64, primary_key=True)
    input_sha256 = models.CharField(max_length=64)
    seq = models.BigIntegerField()
