"""What follows from the declaration of an event type or a command."""

import ast
from collections import Counter
from datetime import date
from decimal import Decimal
from types import SimpleNamespace
from typing import Annotated
from unittest.mock import patch

import pytest
from django import forms

from auditing import payloads
from calculations.base.parameters import exact_number
from calculations.errors import InputError
from settlements.core.commands import command, commands_in, form, route
from settlements.core.event_types import EVENT_TYPES, Visible, event
from settlements.core.form_fields import Cents, FormField, ReasonText, declared_field
from settlements.core.refusals import BadInput
from settlements.core.roles import Role
from settlements.core.years.stages import Basis
from settlements.interfaces.portal.fields import field_for
from settlements.interfaces.portal.forms import PlainForm
from tests.installation import ROOT


def field(name, hint):
    return field_for(*declared_field(name, hint), required=True)


@pytest.mark.parametrize(
    ("hint", "typed", "label", "cleaned"),
    [
        (str, "text", "Due day", "text"),
        (date | None, "2026-03-04", "Due day", date(2026, 3, 4)),
        (Basis, "actual", "Due day", "actual"),
        (Cents | None, "12.34", "Amount (€)", 1234),
        (Annotated[Decimal | None, FormField("Price")], "1.5", "Price", Decimal("1.5")),
        (ReasonText, "Why.", "Reason", "Why."),
    ],
)
def test_a_form_field_follows_from_the_type_of_its_argument(hint, typed, label, cleaned):
    made = field("due_day", hint)
    assert (made.label, made.clean(typed)) == (label, cleaned)


def test_a_type_with_no_field_says_what_to_do():
    with pytest.raises(TypeError, match="Write a form class"):
        field("shares", dict[str, Decimal])


class BordersForm(PlainForm):
    borders = forms.CharField()


@pytest.mark.parametrize(
    ("refusal", "errors"),
    [
        (BadInput("give one.", field="borders"), {"borders": ["Give one."]}),
        (BadInput("twice.", field="borders, A–B"), {"borders": ["Borders, A–B: twice."]}),
        (BadInput("too late.", field="year"), {"__all__": ["Year: too late."]}),
        # As from a file that happens to have the name of a field.
        (BadInput("borders: it is empty."), {"__all__": ["borders: it is empty."]}),
    ],
)
def test_a_form_shows_a_refusal_at_the_field_that_it_carries(refusal, errors):
    form = BordersForm({"borders": "A B"})
    form.refuse(refusal)
    assert form.errors == errors


def test_a_number_out_of_bounds_carries_its_field():
    with pytest.raises(InputError, match=r"^share: 2 is not between") as refused:
        exact_number(2, "share", least=0, most=1, places=2)
    assert (refused.value.field, refused.value.cause) == ("share", "2 is not between 0 and 1.")


@pytest.mark.parametrize(
    ("sentence", "visible", "cause"),
    [
        ("kept {strat}", Visible.TO_ALL, "names strat"),
        ("kept {start:date}", Visible.TO_ALL, "has no format date. It has ..day"),
        ("kept {start:euros}", Visible.TO_ALL, "has no format euros"),
        ("kept a note", Visible.TO_ITS_PARTY, "needs the fields party and year"),
    ],
)
def test_a_slip_in_an_event_is_refused_when_it_is_declared(sentence, visible, cause):
    declare = event("note.kept", sentence, visible, by=Role.TSO)
    with (
        patch.dict(payloads.BY_NAME),
        patch.dict(payloads.BY_CLASS),
        pytest.raises(ValueError, match=cause),
    ):
        declare(type("NoteKept", (), {"__annotations__": {"start": date, "party": str}}))
    assert "note.kept" not in EVENT_TYPES


def test_a_slip_in_declaring_a_command_names_the_command_and_the_cause():
    @command("keep a note", Role.TSO)
    def keep_note(*, actor: str, party: str) -> None: ...

    with pytest.raises(ValueError, match="keep_note: its @route names pary"):
        route("Register", "parties/{pary}/notes/")(keep_note)
    with pytest.raises(ValueError, match="keep_note: its @form names pary"):
        form("Keep", "Kept", about=("pary",))(keep_note)
    with pytest.raises(TypeError, match="keep_note is public, so it needs both"):
        commands_in(SimpleNamespace(keep_note=form("Keep", "Kept")(keep_note)))


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for package in ("auditing", "calculations", "itc_ledger", "settlements")
        for path in (ROOT / package).rglob("*.py")
        for node in ast.parse(path.read_text()).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    # Django chooses these two names.
    assert {name for name, count in names.items() if count > 1} == {"Command", "Migration"}
