"""Times the making of a new invoice, with its XML and seal, beside the plain PDF of the same data.

    python benchmarks/sealed_documents.py [FOLDER]

Each is timed in a process that has made others, as the first of a service, and in a command.
"""

import gc
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import django
from ledgers import ONE, made, place
from processes import EUROPE, given_or
from targets import Figure

from calculations.reports.text_table import text_table

WARM_REPEATS, COLD_REPEATS, AT_MOST = 15, 5, 1.5
# The last template of an invoice with no VAT, XML or seal.
PLAIN_TEMPLATE = "documents/v6/statement.html"
PASSWORD = "synthetic"
# It has no target: nobody waits for this alone, since a service loads both when it starts.
WITH_LOADING = "A first invoice with loading pyHanko and the key"
# Seconds on the clock, and of the processor.
Taken = tuple[float, float]


def makers() -> dict[str, Callable[[], object]]:
    # As in the command line and the web server.
    gc.set_threshold(10_000, 10, 20)
    django.setup()
    gc.freeze()
    from django.db import transaction

    from auditing import files
    from auditing.store import receipt_of
    from settlements.clearing.documents import factur_x, rendering, sealing, typesetting
    from settlements.clearing.documents.models import Document

    invoice = Document.objects.filter(template="statement").earliest("id")
    data = json.loads(files.get(invoice.data_file))
    del data[factur_x.KEY]

    def plain() -> bytes:
        moment = receipt_of(invoice.id).at
        return typesetting.typeset(PLAIN_TEMPLATE, json.dumps(data).encode(), moment)

    def new() -> bytes:
        return sealing.sealed(rendering.render_pdf(invoice), sealing.current_sealer())

    # It is never committed, so each process finds no certificate and has to name one.
    transaction.atomic().__enter__()
    return {"plain": plain, "new": new, "preload": sealing.preload}


def timed(make: Callable[[], object]) -> Taken:
    clock, processor = time.perf_counter(), time.process_time()
    make()
    return time.perf_counter() - clock, time.process_time() - processor


def in_a_new_process(settings: dict[str, str], *names: str) -> list[Taken]:
    """What each step took, and last what the whole process did."""
    environment = os.environ | {"DJANGO_SETTINGS_MODULE": "itc_ledger.settings", "DATABASE_URL": ""}
    start = time.perf_counter()
    command = [sys.executable, __file__, "--make", *names]
    *taken, processor = json.loads(subprocess.check_output(command, env=environment | settings))
    return [*taken, (time.perf_counter() - start, processor)]


def operators_certificate(folder: str) -> dict[str, str]:
    key, certificate = f"{folder}/key.pem", f"{folder}/seal.pem"
    request = ["req", "-x509", "-newkey", "rsa:3072", "-subj", "/CN=Synthetic", "-days", "1"]
    files = ["-keyout", key, "-out", certificate, "-passout", f"pass:{PASSWORD}"]
    subprocess.run(["openssl", *request, *files], check=True, capture_output=True)
    return {"ITC_SEAL_FILE": certificate, "ITC_SEAL_KEY_FILE": key, "ITC_SEAL_PASSWORD": PASSWORD}


def medians(taken: list[Taken]) -> Taken:
    return statistics.median(e[0] for e in taken), statistics.median(e[1] for e in taken)


def compared(settings: dict[str, str]) -> dict[str, tuple[Taken, Taken]]:
    """Plain and new take turns, so that other load falls on both alike."""
    warm = in_a_new_process(settings, *["plain", "new"] * (1 + WARM_REPEATS))[2:-1]
    kinds = (["plain"], ["new"], ["preload", "new"])
    turns = [[in_a_new_process(settings, *each) for each in kinds] for _ in range(COLD_REPEATS)]
    plain, command, service = zip(*turns, strict=True)

    def step(processes: tuple[list[Taken], ...], index: int) -> Taken:
        return medians([each[index] for each in processes])

    return {
        "A later invoice": (medians(warm[::2]), medians(warm[1::2])),
        "A service's first invoice": (step(plain, 0), step(service, 1)),
        "A whole process for one invoice": (step(plain, -1), step(command, -1)),
        WITH_LOADING: (step(plain, 0), step(command, 0)),
    }


def main(case: Path) -> None:
    rows = []
    with place() as within, tempfile.TemporaryDirectory() as scratch:
        home = {"ITC_HOME": str(made(ONE, case, within)[0])}
        certificates = {"the ledger's own": home, "RSA-3072": home | operators_certificate(scratch)}
        for certificate, settings in certificates.items():
            for which, (plain, new) in compared(settings).items():
                figures = plain[0], new[0], new[0] / plain[0], new[1] / plain[1]
                rows.append([which, certificate, *(f"{each:.2f}" for each in figures)])
                at_most = None if which == WITH_LOADING else AT_MOST
                Figure(f"{which}; {certificate}", figures[2], "× the plain PDF", at_most).report()
    headings = ["", "Certificate", "Plain (s)", "New (s)", "× plain", "× in processor time"]
    print(text_table(headings, rows, right=[2, 3, 4, 5]))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--make"]:
        known = makers()
        print(json.dumps([*(timed(known[name]) for name in sys.argv[2:]), time.process_time()]))
    else:
        main(given_or(EUROPE))
