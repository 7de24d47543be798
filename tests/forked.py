"""Runs a Python program in a process of its own, forked from one that has the libraries loaded.

A new interpreter spends most of a second on imports, and the tests start hundreds. Settings, apps
and connections are not shared: each process makes its own, from its own environment.
"""

import multiprocessing
import os
import runpy
import sys
from pathlib import Path
from subprocess import CompletedProcess
from tempfile import TemporaryDirectory

from settlements.core.discovery import import_all

_LOADED = """
    calculations.reports.settlement calculations.reports.tariffs calculations.readers.camt
    cryptography.hazmat.primitives.serialization django.core.mail django.db.migrations.executor
    django.test psycopg pypdf scipy.sparse.csgraph tests.calculations.entsoe weasyprint xlsxwriter
"""
import_all("events")
_forking = multiprocessing.get_context("forkserver")
_forking.set_forkserver_preload([__name__, *_LOADED.split()])


def run(arguments, environment, folder, timeout_s):
    """`arguments` are those of `python`: -m and a module, -c and a script, or a file."""
    with TemporaryDirectory() as scratch:
        outputs = Path(scratch, "stdout"), Path(scratch, "stderr")
        process = _forking.Process(target=_main, args=(arguments, environment, folder, outputs))
        process.start()
        try:
            process.join(timeout_s)
            assert process.exitcode is not None, f"{arguments} did not end."
        finally:
            process.kill()
        return CompletedProcess(arguments, process.exitcode, *map(Path.read_text, outputs))


def _main(arguments, environment, folder, outputs):
    from django.conf import settings
    from django.db import connections

    for number, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), number)
    assert not settings.configured, "A loaded module has read the settings of the tests."
    os.environ.clear()
    os.environ.update(environment)
    os.chdir(folder)
    sys.path.insert(0, str(folder))
    sys.argv = arguments[1:] if arguments[0].startswith("-") else arguments
    try:
        match arguments:
            case ["-m", module, *_]:
                runpy.run_module(module, run_name="__main__")
            case ["-c", script]:
                exec(script, {"__name__": "__main__"})
            case [file, *_]:
                runpy.run_path(file, run_name="__main__")
    finally:
        # A forked process ends without the interpreter's clean-up.
        if settings.configured:
            connections.close_all()
