"""Gives commands as the demo's logins. Idempotency keys let a second play skip what is done."""

from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

import msgspec

from auditing.chain import sha256
from auditing.store import backdated
from settlements import ledger
from settlements.core.approvals.models import JointAct
from settlements.core.commands import Command
from settlements.core.refusals import BadInput
from settlements.inputs.grids.checking import check_upload, get_upload
from settlements.interfaces.demo.cast import SECOND_COMMISSIONER, tso

START_OF_WORK = time(7)
PACE = timedelta(seconds=97)


class DemoActor:
    def __init__(self, ids: Mapping[str, str], tell: Callable[[str], None]) -> None:
        self.ids = ids
        self.tell = tell
        self.moment = datetime.min.replace(tzinfo=UTC)

    def on(self, day: date) -> None:
        """Date the next commands on that day, or today if that is sooner.

        Their times stay on whole seconds, by which `story_day` tells them from a visitor's.
        """
        self.moment = datetime.combine(day, START_OF_WORK, UTC)

    def calculate(self, run_id: int) -> None:
        """Do a run's job at once, as a worker would."""
        with backdated(self.moment):
            ledger.execute_run(run_id)

    def check_upload(self, upload_id: int) -> int:
        """Do the jobs of an upload's check at once, and give the submission that it becomes."""
        # From the end, since any workers start at the beginning.
        parts = range(get_upload(upload_id).parts)
        with backdated(self.moment):
            for part in reversed(parts):
                check_upload(f"{upload_id}/{part}")
        upload = get_upload(upload_id)
        if upload.submission_id is None:
            raise BadInput(f"{upload.label} is {upload.state}. {upload.failure}")
        return upload.submission_id

    def do(self, username: str, command: Command[...], key: object = "", /, **given: Any) -> int:
        """Give a command, and return its event's number. `key` tells apart equal commands.

        Where it needs a second person, the TSO's or the Commission's other login countersigns it.
        """
        plain = {name: value for name, value in given.items() if name != "content"}
        digest = sha256(msgspec.json.encode([command.name, key, plain], order="sorted"))
        self.moment += PACE
        with backdated(self.moment):
            seq = command.keyed(digest)(actor=self.ids[username], **given).seq
        if SECOND_COMMISSIONER in self.ids and (act := JointAct.objects.filter(pk=seq).first()):
            second = tso(act.organisation, 2) if act.organisation else SECOND_COMMISSIONER
            signing = {"joint_act_id": seq, "digest": ledger.digest_of(seq)}
            return self.do(second, ledger.countersign, **signing) + 1
        return seq

    def confirm(self, party: str, submission_id: int) -> None:
        """Confirm a submission as the TSO's second person."""
        given = {"submission_id": submission_id, "digest": ledger.digest_of(submission_id)}
        self.do(tso(party, 2), ledger.confirm_submission, **given)

    def approve(self, username: str, submission_id: int) -> None:
        given = {"submission_id": submission_id, "digest": ledger.digest_of(submission_id)}
        self.do(username, ledger.approve_submission, **given)

    def answer_run(self, username: str, command: Command[...], run_id: int, **more: Any) -> None:
        self.do(username, command, run_id=run_id, digest=ledger.digest_of(run_id), **more)
