"""CGMES profiles that are missing, doubled, packed or placed in unusual ways."""

import io
import re
import zipfile

import pypowsybl
import pytest

from calculations.errors import InputError
from calculations.grid.formats import limits
from calculations.grid.study import check_model, study
from calculations.grid.study_data import StudySpecification
from settlements import ledger
from tests.calculations.entsoe import zipped
from tests.database import refused
from tests.installation import ROOT
from tests.shared import shared
from tests.slow.test_cgmes import microgrid
from tests.web import Portal
from tests.world import World, models

LOSSES_MW = {"BE": 2.25, "FR": 1.125, "NL": 1.125}
EQ, SSH, TP = "toy_EQ.xml", "toy_SSH.xml", "toy_TP.xml"


def sample(name):
    return (ROOT / f"tests/fixtures/cgmes/cgmes-{name}.zip").read_bytes()


def members(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


GOOD = members(sample("good"))


def edited(name, pattern, new=b"", count=0):
    content, changes = re.subn(pattern, new, GOOD[name], count=count, flags=re.S)
    assert changes
    return GOOD | {name: content}


def checked(files):
    content = files if isinstance(files, bytes) else zipped(files)
    return check_model(("m.zip", content), [], StudySpecification())


def losses_mw(files):
    return {zone: round(each.losses_mw, 6) for zone, each in checked(files).losses.items()}


def superseding():
    header = re.search(rb'rdf:about="([^"]+)">', GOOD[SSH])
    newer = b'rdf:about="urn:uuid:newer"><md:Model.Supersedes rdf:resource="%s"/>' % header[1]
    return edited(SSH, b"300", b"900") | {"new.xml": GOOD[SSH].replace(header[0], newer)}


@pytest.mark.parametrize(
    "files",
    [
        sample("good"),
        sample("zipped-profiles"),
        {"model.zip": sample("zipped-profiles")},
        {f"{number}.xml": each for number, each in enumerate(GOOD.values())},
        GOOD | {"copy/toy_SSH.xml": GOOD[SSH], "notes.txt": b"Exported on Monday."},
        superseding(),
        edited(EQ, rb"<cim:SubGeographicalRegion.Region [^>]*>"),
    ],
    ids=["plain", "zipped", "twice zipped", "renamed", "copy", "superseded", "subregions"],
)
def test_a_whole_model_gives_its_losses_however_it_comes(files):
    assert losses_mw(files) == LOSSES_MW


@pytest.mark.parametrize(
    ("files", "said"),
    [
        (sample("no-ssh"), "toy_EQ.xml: its SSH profile is missing"),
        (sample("two-hours"), r"0330Z_toy_SSH.*T03:30Z.*1130Z_toy_SSH.*T11:30Z.*two SSH"),
        ({EQ: GOOD[EQ], SSH: GOOD[SSH]}, "its TP profile is missing"),
        ({TP: GOOD[TP], SSH: GOOD[SSH]}, "the EQ profile is missing"),
        (GOOD | {"b.xml": GOOD[EQ].replace(b">40<", b">50<")}, "two EQ profiles"),
        (GOOD | {"b.xml": GOOD[TP].replace(b"#_BNL", b"#_BBE")}, "two TP profiles"),
        (edited(SSH, b"<cim:EnergyConsumer .*?</cim:EnergyConsumer>"), 'the power of "L"'),
        (edited(SSH, b"<cim:EnergyConsumer.q>0</cim:EnergyConsumer.q>"), "each p has its q"),
        (edited(SSH, b">300<", b">300,5<"), '"300,5", is not a number'),
        (edited(SSH, b"(<cim:EnergyConsumer.p>)300(<.*?>)", rb"\g<0>\g<1>9\2"), "given twice"),
        (edited(TP, b"<cim:Terminal .*?</cim:Terminal>", count=1), "the node of the terminal"),
        (edited(SSH, b"2013/CIM-schema-cim16", b"CIM100"), "different versions of CGMES"),
        (edited(SSH, b"FullModel", b"DifferenceModel"), "a difference model"),
        (edited(SSH, b"</rdf:RDF>"), "toy_SSH.xml, line .* cut off"),
        ({"a.zip": zipped({"b.zip": sample("zipped-profiles")})}, "nested over 3 deep"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_model_with_a_part_missing_or_doubled_is_refused(files, said):
    with pytest.raises(InputError, match=said):
        checked(files)


def test_zipped_profiles_count_towards_the_size_as_they_unpack(monkeypatch):
    monkeypatch.setattr(limits, "MAX_CGMES_BYTES", 10_000)
    with pytest.raises(InputError, match="unpacks to over"):
        checked(sample("zipped-profiles"))


@pytest.mark.parametrize(
    ("without", "said"),
    [
        ("_NL_SSH", "NL_EQ_V2.xml: its SSH profile is missing"),
        ("_BE_TP", "BE_EQ_V2.xml: its TP profile is missing"),
        ("_NL_EQ", "NL_SSH_V2.xml: no EQ profile has"),
        ("_TP_BD", "Add the boundary set"),
        ("_EQ_BD", "Add the boundary set"),
    ],
)
def test_each_part_of_a_merged_model_needs_all_its_profiles(without, said):
    with pytest.raises(InputError, match=said):
        checked(microgrid(without=[without])[1])


def test_the_microgrid_keeps_its_figures():
    content = shared("data/cgmes/microgrid.zip").read_bytes()
    first = check_model(("m.zip", content), [], StudySpecification(reader_version=1))
    assert (checked(content).losses, checked(content).warnings) == (first.losses, first.warnings)


def test_parties_of_different_times_are_refused_whether_merged_or_not():
    files = members(microgrid(without=["_SV_"])[1])
    later = next(name for name in files if "_NL_SSH" in name)
    files[later] = files[later].replace(b"T10:30", b"T11:30")
    with pytest.raises(InputError, match=r"BE_SSH.*T10:30Z.*NL_SSH.*T11:30Z.*different times"):
        checked(files)
    apart = [
        (f"{own}.zip", zipped({k: v for k, v in files.items() if other not in k}))
        for own, other in (("BE", "_NL_"), ("NL", "_BE_"))
    ]
    with pytest.raises(InputError, match=r"NL.zip: the model is for 2014-06-01T11:30Z, but BE"):
        study(apart, [], StudySpecification())


@pytest.mark.parametrize(
    ("files", "said"),
    [
        (edited(TP, b"Time>2026", b"Time>2025"), "the topology is not of the time"),
        (edited(EQ, b"<cim:ACLineSegment.x>40<.*?>", count=1), 'solved without "FRBE"'),
        (edited(SSH, b"300", b"0"), "every load and generation is 0"),
    ],
    ids=["topology", "line", "dispatch"],
)
def test_what_may_be_meant_is_solved_with_a_warning(files, said):
    assert said in " ".join(checked(files).warnings)


@pytest.mark.django_db
def test_an_upload_is_refused_for_a_missing_profile_and_its_review_shows_another_time(monkeypatch):
    monkeypatch.setattr("tests.world.ZONES", {"FR": "CZ", "HVDC": "HU", "NL": "GR"})
    world = World().opened(snapshots=True).forecast().authorised()
    with refused(ledger.BadInput, "its SSH profile is missing"):
        world.snapshots(1, models({"model.zip": sample("no-ssh")}))
    sent = world.snapshots(1, models({"model.zip": sample("region-hvdc")}))
    page = Portal(world, "CZ").text(f"/submissions/{sent}/")
    assert "its scenario time says 21 December 2026 11:01, but it stands for 15 January" in page


def test_a_region_that_is_no_country_is_a_zone_that_can_be_given_to_a_party():
    assert losses_mw(sample("region-hvdc")) == {"FR": 1.125, "HVDC": 2.25, "NL": 1.125}
    found = study([("m.zip", sample("region-hvdc"))], [], StudySpecification(zones={"HVDC": "BE"}))
    assert found.losses["BE"].transit_mw == pytest.approx(300)


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16"])
@pytest.mark.parametrize(
    "lost",
    [
        rb"<cim:Substation.Region [^>]*>",
        rb"<cim:((?:Sub)?GeographicalRegion) .*?</cim:\1>",
        rb"<cim:IdentifiedObject.name>(?:BE|FR|NL)<[^>]*>",
    ],
)
def test_a_model_that_names_no_region_is_solved_as_one_zone(lost, encoding):
    files = edited(EQ, lost)
    files[EQ] = files[EQ].decode().replace("UTF-8", encoding).encode(encoding)
    assert losses_mw(files) == {"UNNAMED": 4.5}
    assert "no region is named" in checked(files).warnings[0]


def test_a_node_in_no_substation_takes_a_neighbours_zone():
    line = b'<cim:Line rdf:ID="_T"><cim:IdentifiedObject.name>T</cim:IdentifiedObject.name>'
    files = edited(TP, b"#_VBE", b"#_T")
    files[EQ] = GOOD[EQ].replace(b"</rdf:RDF>", line + b"</cim:Line></rdf:RDF>")
    assert losses_mw(files) == {"FR": 1.125, "NL": 3.375}


@pytest.mark.parametrize("cim", ["16", "100"])
def test_a_node_breaker_model_of_either_version_needs_its_ssh_but_no_tp(cim):
    network = pypowsybl.network.create_four_substations_node_breaker_network()
    saved = network.save_to_binary_buffer("CGMES", {"iidm.export.cgmes.cim-version": cim})
    files = members(saved.getvalue())
    assert losses_mw({k: v for k, v in files.items() if "_TP" not in k}) == losses_mw(files)
    with pytest.raises(InputError, match="its SSH profile is missing"):
        checked({k: v for k, v in files.items() if "_SSH" not in k})
