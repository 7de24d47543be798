"""What each voice has said on a subject, with who said it."""

from dataclasses import dataclass

from settlements.core.access.roles import Role
from settlements.core.approvals.models import State, Subject
from settlements.core.approvals.queries import blocking, voices_of
from settlements.oversight.permissions.people import Act, acts
from settlements.oversight.permissions.viewer import Viewer


@dataclass(frozen=True)
class Answer:
    role: Role
    organisation: str
    # Null while the voice is silent.
    consents: bool | None
    reason: str
    given: Act | None
    overruled: Act | None
    overruled_reason: str
    # Whether it may say yes now.
    is_due: bool


def answers_on(viewer: Viewer, subject: Subject) -> list[Answer]:
    voices = voices_of(subject)
    done = acts(viewer, [seq for each in voices for seq in (each.answered_seq, each.overruled_seq)])
    return [
        Answer(
            role=Role(voice.role),
            organisation=voice.organisation,
            consents=voice.consents,
            reason=voice.reason,
            given=done.get(voice.answered_seq or 0),
            overruled=done.get(voice.overruled_seq or 0),
            overruled_reason=voice.overruled_reason,
            is_due=subject.state == State.OPEN
            and not voice.settled
            and not blocking(voice, voices),
        )
        for voice in voices
    ]
