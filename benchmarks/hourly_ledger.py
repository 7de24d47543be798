"""Takes a case of hourly snapshots through the ledger at DATABASE_URL, as its users would.

    python benchmarks/hourly_ledger.py FOLDER ZIPS

Each month's zip in ZIPS goes to a web server's API, and two workers do every job. All else is the
demo's script. It prints the seconds, the largest process's MB and the final nets.
"""

import json
import os
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any
from unittest.mock import patch

import django
import requests
from servers import service, web_server

from calculations.compensation.breakdown import nets_of
from calculations.readers.case_folder import read_case

WORKERS = 2
FORECAST_LOSSES_MWH = Decimal(100_000)


def wait_for(found: Callable[[], Any]) -> Any:
    while not (answer := found()):
        time.sleep(0.1)
    return answer


def largest_descendant_mb(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    own_mb = int(status.partition("VmHWM:")[2].split()[0]) / 1024
    tasks = Path(f"/proc/{pid}/task").iterdir()
    children = (int(each) for task in tasks for each in (task / "children").read_text().split())
    return max([own_mb, *map(largest_descendant_mb, children)])


def main(folder: Path, zips: Path) -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "itc_ledger.settings"
    django.setup()

    from django.conf import settings

    from settlements.clearing.runs.models import UNFINISHED, Run
    from settlements.clearing.runs.queries import get_run, result_of
    from settlements.interfaces.demo.actor import DemoActor
    from settlements.interfaces.demo.cast import tso
    from settlements.interfaces.demo.grids import DemoGrids
    from settlements.interfaces.demo.play import play
    from settlements.interfaces.demo.scenario import Scenario, YearData
    from settlements.management.base import migrate

    users_file, services, address = settings.ITC_HOME / "demo-users.json", ExitStack(), ""
    start_services = DemoGrids.agree_times

    def agree_times(grids: DemoGrids) -> None:
        """The services start here, since they need a ledger that is open."""
        nonlocal address
        for _ in range(WORKERS):
            services.enter_context(service(dict(os.environ), "worker"))
        address = services.enter_context(web_server(dict(os.environ)))
        start_services(grids)

    def submit(grids: DemoGrids, month: int) -> None:
        if not (path := zips / f"{month:02}.zip").exists():
            return
        tokens = {each["username"]: each["token"] for each in json.loads(users_file.read_text())}
        headers = {"Authorization": f"Bearer {tokens[tso(grids.sender, 1)]}"}
        slot = {"year": grids.year, "party": grids.sender, "basis": "actual", "month": month}
        with path.open("rb") as file:
            url = f"{address}/api/v1/submissions/snapshots/"
            sent = requests.post(url, slot, files={"file": file}, headers=headers, timeout=600)
        if sent.status_code != 202:
            sys.exit(f"{path.name}: {sent.status_code} {sent.text[:600]}")

        def submission() -> Any:
            time.sleep(0.2)
            upload = requests.get(address + sent.json()["url"], headers=headers, timeout=60).json()
            if upload["failure"] or upload["missing"]:
                sys.exit(f"{path.name}: {upload}")
            return upload["submission"]

        grids.actor.confirm(grids.sender, wait_for(submission))

    def calculate(actor: DemoActor, run_id: int) -> None:
        wait_for(lambda: get_run(run_id).state not in UNFINISHED)

    start = time.perf_counter()
    case = read_case(folder)[0]
    declared = (replace(each, transit_losses_mwh=FORECAST_LOSSES_MWH) for each in case.parties)
    year = YearData(replace(case, parties=tuple(declared)), case)
    migrate()
    with (
        services,
        patch.multiple(DemoGrids, agree_times=agree_times, submit=submit),
        patch.object(DemoActor, "calculate", calculate),
    ):
        play(
            Scenario("hourly", "hourly", year),
            users_file,
            lambda line: print(line, file=sys.stderr),
        )
        seconds, megabytes = time.perf_counter() - start, largest_descendant_mb(os.getpid())
    nets = nets_of(result_of(Run.objects.latest("id")))
    print(json.dumps({"seconds": seconds, "megabytes": megabytes, "net_cents": nets}))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
