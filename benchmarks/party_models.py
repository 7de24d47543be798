"""Writes the case of shared/tools/hourly_year.py with one model a party, each ending at X-nodes.

python benchmarks/party_models.py FOLDER [--snapshots 72] [--seed 1] [--zip]

Each tie is cut in the middle. An X-node takes what the tie carries in the merged model's load flow,
so the neighbours agree but for the rounding of the files' figures.
"""

import argparse
import csv
import runpy
import zipfile
from collections import defaultdict
from pathlib import Path

from processes import SHARED

from calculations.grid.formats.files import read_grid
from calculations.grid.load_flow import load_flow
from calculations.tables.archives import unpacked

HOURLY_YEAR = SHARED / "tools/hourly_year.py"
# An X-node's reactive load, and its active and reactive generation.
_NO_POWER = "    0.0     0.0     0.0"


def _fitted(value: float, width: int) -> str:
    return f"{value:.{width}f}"[:width]


def party_models(name: str, merged: bytes) -> dict[str, str]:
    """Splits a merged UCTE-DEF file, whose ties are all lines, into the text of each zone's."""
    grid, lines = read_grid(name, merged), ["", *merged.decode().split("\n")]
    zones, codes, branches = grid.nodes.zone.tolist(), grid.nodes.name.tolist(), grid.branches
    blocks: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for zone, line in zip(zones, grid.nodes.line.tolist(), strict=True):
        blocks[zone][f"Z{zone}"].append(lines[line])
    first_transformer = lines.index("##T")
    columns = branches.line, branches.start, branches.end, load_flow(grid).flow_mw
    rows = zip(*(each.tolist() for each in columns), strict=True)
    for row, (line, start, end, flow_mw) in enumerate(rows):
        record = lines[line]
        if zones[start] == zones[end]:
            blocks[zones[start]]["T" if line > first_transformer else "L"].append(record)
            continue
        x_node = f"X{row:05d}11"
        r_ohm, x_ohm = (_fitted(float(each) / 2, 6) for each in (record[22:28], record[29:35]))
        for node, export_mw in ((start, flow_mw), (end, -flow_mw)):
            own = blocks[zones[node]]
            own["ZXX"].append(f"{x_node} {'':12} 0 0 380.00 {_fitted(export_mw, 7)} {_NO_POWER}")
            own["L"].append(f"{codes[node]} {x_node} {record[18:21]} {r_ohm} {x_ohm}{record[35:]}")
    return {
        zone: "##C 2007.05.01\nSynthetic model of one party\n##N\n"
        + "".join(
            "\n".join([f"##{block}", *own[block], ""]) for block in (f"Z{zone}", "ZXX", "L", "T")
        )
        for zone, own in blocks.items()
    }


def write_party_case(folder: Path, snapshots: int, seed: int = 1, zipped: bool = False) -> None:
    """Writes the merged case, and replaces each snapshot's file with one for each party."""
    runpy.run_path(str(HOURLY_YEAR))["write_case"](folder, snapshots, seed, zipped)
    with (folder / "snapshots.csv").open(newline="") as file:
        head, *merged_rows = csv.reader(file)
    rows = [head]
    for merged_name, time, hours in merged_rows:
        merged = folder / merged_name
        for zone, text in party_models(*next(unpacked(merged.name, merged.read_bytes()))).items():
            name = f"{merged.name.partition('.')[0]}_{zone}.uct"
            path = merged.with_name(f"{name}.zip" if zipped else name)
            if zipped:
                with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
                    archive.writestr(name, text)
            else:
                path.write_text(text)
            rows.append([path.relative_to(folder).as_posix(), time, hours])
        merged.unlink()
    with (folder / "snapshots.csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--snapshots", type=int, default=72)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--zip", action="store_true")
    given = parser.parse_args()
    write_party_case(given.folder, given.snapshots, given.seed, given.zip)
