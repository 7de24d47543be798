"""A run as a case folder, from its recorded inputs alone."""

from collections.abc import Iterator
from dataclasses import replace

from calculations.grid.study_data import File
from calculations.reports.case_writer import write_case
from calculations.reports.settlement import as_json
from settlements.clearing.runs.assembly import assemble
from settlements.clearing.runs.models import Run
from settlements.clearing.runs.queries import inputs_of, result_of

_ABOUT = """{label}, from ITC Ledger.

`itc-ledger calculate` on this folder gives the run's result. The series are those that counted,
with agreed border values and estimates in place. Where two neighbours agreed on an hour's net
flow, both directions are those of the side that reported less. expected.json, if the run
completed, is the recorded result, and lists the estimated hours.

Digest of the run's inputs: {inputs_file}
"""


def case_files(run: Run) -> Iterator[File]:
    case = replace(assemble(inputs_of(run)), method_version=run.method_version)
    yield "README.txt", _ABOUT.format(label=run.label, inputs_file=run.inputs_file).encode()
    if run.approval:
        yield "expected.json", as_json(case, result_of(run))
    yield from write_case(case)
