"""`itc-ledger verify EXPORT`, which touches no ledger and no ITC_HOME."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from auditing.errors import HistoryError, UnreadableError
from auditing.exports.reading import open_export
from settlements.oversight.audits import of_export

FAILED, REFUSED = 1, 2


def parse(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="itc-ledger verify",
        description="Check the ledger, or an export of one. Exits with 1 if any check fails.",
    )
    of_export.add_arguments(parser)
    options, others = parser.parse_known_args(words)
    # The ledger's own command also takes Django's options.
    return parser.parse_args(words) if options.export and others else options


def run(options: argparse.Namespace) -> int:
    configured = os.environ.get("ITC_TIMESTAMP_CERTIFICATES")
    authorities = options.authority or ([Path(configured).expanduser()] if configured else [])
    try:
        kept = of_export.kept_in(options.checkpoint)
        with open_export(options.export) as export:
            if options.recompute and export.manifest.party:
                raise UnreadableError(
                    "--recompute: a party's export lacks the others' inputs. It needs a whole one."
                )
            if not of_export.verify(export, print, kept, options.key, options.passkey, authorities):
                raise HistoryError("The export failed its verification.")
    except (UnreadableError, HistoryError) as error:
        sys.stdout.flush()
        print(error, file=sys.stderr)
        return REFUSED if isinstance(error, UnreadableError) else FAILED
    return _recompute(options.export, authorities) if options.recompute else 0


def _recompute(export: Path, authorities: list[Path]) -> int:
    print("\nReplaying it in a scratch ledger.", flush=True)
    with tempfile.TemporaryDirectory() as home:
        others = {k: v for k, v in os.environ.items() if not k.startswith(("ITC_", "DATABASE_URL"))}

        def itc(*words: str | Path, quietly: bool = False) -> int:
            command = [sys.executable, "-m", "itc_ledger", *words]
            environment = others | {"ITC_HOME": home}
            done = subprocess.run(command, env=environment, capture_output=quietly, text=True)
            if done.returncode and quietly:
                print(done.stderr, file=sys.stderr)
            return done.returncode

        trusting = [f"--authority={each}" for each in authorities]
        failed = itc("restore", export.absolute(), quietly=True)
        return failed or itc("verify", "--recompute", *trusting)
