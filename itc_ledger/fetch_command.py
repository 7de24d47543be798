"""The options of `itc-ledger fetch`, and its progress on a terminal."""

import argparse
import sys
import time
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

from calculations.errors import InputError


def add_arguments(fetch: argparse.ArgumentParser) -> None:
    fetch.epilog = "Set ITC_ENTSOE_TOKEN to your token. Run it again to carry on, or to add months."
    fetch.add_argument("year", type=int, metavar="YEAR")
    fetch.add_argument("folder", type=Path, metavar="FOLDER")
    fetch.add_argument(
        "--party",
        "--parties",
        action="append",
        default=[],
        metavar="CODE,...",
        help="only these take part; by default, all of Europe",
    )
    kept = fetch.add_argument_group("written to case.toml")
    kept.add_argument("--loss-price", metavar="EUR_PER_MWH", help="assume it where none is given")
    kept.add_argument("--transit-losses-percent", metavar="PERCENT", help="the same, of transit")
    kept.add_argument(
        "--load",
        action="append",
        default=[],
        metavar="CODE=MW",
        help="assume it for a party with no reading",
    )
    kept.add_argument("--perimeter-fee", metavar="EUR_PER_MWH")
    kept.add_argument("--gaps", choices=["refuse", "interpolate", "zero"], help="default: refuse")
    kept.add_argument("--timezone", metavar="ZONE", help="default: Europe/Brussels")
    fetch.add_argument("--refresh", action="store_true", help="ask again for all that is kept")
    fetch.add_argument(
        "--skip-failed", action="store_true", help="leave a series with no answer as a gap"
    )
    fetch.add_argument(
        "--no-reference", action="store_true", help="of a year in progress, omit the year before"
    )
    fetch.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from settlements.inputs.transparency import case_folder, report
    from settlements.inputs.transparency.plan import Wishes
    from settlements.inputs.transparency.service import Platform

    parties = tuple(code for each in options.party for code in each.replace(",", " ").split())
    wishes = Wishes(options.year, parties, _settings(options))
    manner = case_folder.Manner(
        now=datetime.now(UTC),
        progress=_show,
        refresh=options.refresh,
        skip_failed=options.skip_failed,
        with_reference=not options.no_reference,
    )
    try:
        years = case_folder.fetch(options.folder, wishes, Platform.from_settings(_wait), manner)
    except KeyboardInterrupt:
        _show("")
        print(f"Stopped. {case_folder.CARRY_ON}", file=sys.stderr)
        raise
    finally:
        _show("")
    report.write_details(years)
    print(report.summary(years), end="")


def _settings(options: argparse.Namespace) -> dict[tuple[str, ...], str | Decimal]:
    from calculations.base.parameters import typed_within
    from calculations.base.periods import zone
    from calculations.base.series import MAX_MW
    from calculations.compensation.eu838 import PARAMETERS, PERIMETER_FEE
    from calculations.compensation.methods import DEFAULT_METHOD
    from calculations.readers.case_settings import ASSUMED_FIGURES, ASSUMPTIONS, LOAD_MW

    settings: dict[tuple[str, ...], str | Decimal] = {}
    if options.gaps:
        settings[("gaps",)] = options.gaps
    if options.timezone:
        settings[("timezone",)] = zone(options.timezone).key
    for flag, typed, table, key in (
        ("--loss-price", options.loss_price, ASSUMPTIONS, "loss_price_eur_per_mwh"),
        (
            "--transit-losses-percent",
            options.transit_losses_percent,
            ASSUMPTIONS,
            "transit_losses_percent",
        ),
        ("--perimeter-fee", options.perimeter_fee, DEFAULT_METHOD, PERIMETER_FEE),
    ):
        if typed is not None:
            bounds = (ASSUMED_FIGURES | PARAMETERS)[key]
            settings[table, key] = typed_within(
                typed, flag, least=0, most=bounds.most, places=bounds.places
            )
    for typed in options.load:
        code, sign, mw = (part.strip() for part in typed.upper().partition("="))
        if not (code and sign):
            raise InputError("give a party and its mean MW, as in GB=26000.", field="--load")
        place = f"--load {code}"
        settings[ASSUMPTIONS, LOAD_MW, code] = typed_within(
            mw, place, least=0, most=MAX_MW, places=6
        )
    return settings


def _show(progress: str) -> None:
    """On a terminal each line of progress replaces the last."""
    if sys.stderr.isatty():
        print(f"\r\x1b[K{progress}", end="", file=sys.stderr, flush=True)
    elif progress:
        print(progress, file=sys.stderr, flush=True)


def _wait(seconds: float, why: str) -> None:
    _show("")
    print(f"Trying the platform again in {seconds:.0f} s: {why}.", file=sys.stderr, flush=True)
    time.sleep(seconds)
