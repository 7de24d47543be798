import pytest

from calculations.base.countries import EEA, SEPA, country_fault
from calculations.errors import InputError
from calculations.readers.tariff_case import read_tariff_folder
from tests.national import FILES


def test_every_country_of_the_payment_areas_has_a_code():
    assert not [each for each in (*SEPA, "XK") if country_fault(each)]
    assert {"CH", "GB", "RS"} <= SEPA - EEA


@pytest.mark.parametrize(("country", "words"), [("Ireland", "IRELAND is not"), ("EL", "Use GR")])
def test_a_tariff_case_of_no_known_country_is_refused_rather_than_given_the_usual_range(
    tmp_path, country, words
):
    for name, content in FILES.items():
        (tmp_path / name).write_bytes(content)
    settings = (tmp_path / "case.toml").read_text()
    (tmp_path / "case.toml").write_text(f'country = "DK1"\n{settings}')
    assert read_tariff_folder(tmp_path).country == "DK1"
    (tmp_path / "case.toml").write_text(f'country = "{country}"\n{settings}')
    with pytest.raises(InputError, match=f"case.toml, country: .*{words}"):
        read_tariff_folder(tmp_path)
