"""The OpenAPI document keeps the names that generated clients have taken from it."""

import json
import re

import pytest

from tests.web import Api

pytestmark = pytest.mark.django_db

RENAMED_IN_THE_CODE = """AccordRecord Billed Change Citation Entry Figure Ground Instruction Kind
Line Movement Outcome Page_AccordRecord_ Page_Entry_ Report Statement Working"""


def test_a_class_that_is_renamed_keeps_its_schema_and_every_reference_leads_to_one():
    text = Api().get("/api/v1/schema/?format=json").content.decode()
    schemas = json.loads(text)["components"]["schemas"]
    assert set(RENAMED_IN_THE_CODE.split()) <= set(schemas)
    assert set(re.findall(r"#/components/schemas/(\w+)", text)) <= set(schemas)
