"""Gives a region to each substation that lacks one, since pypowsybl leaves such substations out."""

from collections.abc import Sequence
from xml.sax.saxutils import escape, quoteattr

from calculations.grid.formats.cgmes_profiles import Place, Profile

# The zone of the substations that are in no named region.
UNNAMED_ZONE = "UNNAMED"
_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_ABOVE = {"Substation": "SubGeographicalRegion", "SubGeographicalRegion": "GeographicalRegion"}


def with_regions(profiles: Sequence[Profile]) -> list[bytes]:
    """Each profile's content, with statements added for the regions and names that are missing."""
    known = {key for each in profiles for key in each.places}
    return [_completed(each, known, f"#_region{n}") for n, each in enumerate(profiles)]


def _completed(profile: Profile, known: set[str], prefix: str) -> bytes:
    added, places = [], list(profile.places.values())
    # A region that is added here joins the list, so that it gets its own name and region.
    for place in places:
        said = "" if place.is_named else _name(place.name or UNNAMED_ZONE)
        if (above := _ABOVE.get(place.kind)) and place.region not in known:
            address = f"{prefix}_{len(places)}"
            # A subregion with no region still tells its substations from others.
            places.append(Place(above, address, "" if place.kind == "Substation" else place.name))
            said += f"<cim:{place.kind}.Region rdf:resource={quoteattr(address)}/>"
        if said:
            added.append(
                f"<cim:{place.kind} xmlns:cim={quoteattr(profile.namespace)} xmlns:rdf="
                f'"{_RDF}" rdf:about={quoteattr(place.address)}>{said}</cim:{place.kind}>'
            )
    if not added:
        return profile.content
    head, tail = profile.content[: profile.end], profile.content[profile.end :]
    encoding = {b"<\0": "utf-16-le", b"\0<": "utf-16-be"}.get(tail[:2], "ascii")
    return head + "".join(added).encode(encoding, "xmlcharrefreplace") + tail


def _name(text: str) -> str:
    return f"<cim:IdentifiedObject.name>{escape(text)}</cim:IdentifiedObject.name>"
