"""The folder that keeps each raw answer, from which a fetch carries on where it stopped."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from auditing.disk import write_whole
from calculations.base.periods import Period
from calculations.base.series import hours_in
from calculations.compensation.gaps import spans_of
from calculations.readers.case_files import read_file
from settlements.inputs.transparency.queries import AreaSeries, Query, query_named
from settlements.inputs.transparency.service import Platform, RawAnswer

REFUSED, REPLACED = "refused", "replaced"


class AnswerFolder:
    def __init__(self, folder: Path, platform: Platform) -> None:
        self.folder, self.platform = folder, platform
        self.received = 0
        self.reused: set[str] = set()
        folder.mkdir(exist_ok=True)
        # The files' names by their source: of earlier runs, and of this one.
        self._names: dict[str, list[str]] = defaultdict(list)
        self._new: dict[str, list[str]] = defaultdict(list)
        for path in sorted(folder.glob("*.xml")):
            self._names[path.name.rsplit(".", 2)[0]].append(path.name)

    def of(self, source: AreaSeries, period: Period) -> Iterator[RawAnswer]:
        """A source's answers over a period: those that are kept, and new ones for the rest."""
        covered = []
        earlier = self._names[source.file_prefix]
        for name in (*earlier, *self._new[source.file_prefix]):
            query = query_named(source, name)
            if query and query.period.overlap(period):
                covered.append(query.period)
                self.reused |= {name} & set(earlier)
                yield RawAnswer(query, read_file(self.folder / name)[1])
        for span in spans_of(~hours_in(covered, period), period):
            for answer in self.platform.answers(Query(source, span)):
                self._keep(answer)
                yield answer

    def set_aside(self, query: Query, now: datetime) -> bool:
        """Have an earlier run's answer asked for again. False if it is no such answer."""
        names = self._names[query.source.file_prefix]
        if query.file_name not in names:
            return False
        (self.folder / REPLACED).mkdir(exist_ok=True)
        kept_as = f"{now:%Y%m%dT%H%M%SZ}.{query.file_name}"
        (self.folder / query.file_name).rename(self.folder / REPLACED / kept_as)
        names.remove(query.file_name)
        self.reused.discard(query.file_name)
        return True

    def _keep(self, answer: RawAnswer) -> None:
        # A refusal is kept apart, so that the next fetch asks again.
        folder = self.folder / REFUSED if answer.is_refusal else self.folder
        folder.mkdir(exist_ok=True)
        write_whole(folder / answer.query.file_name, [answer.content])
        self.received += 1
        if not answer.is_refusal:
            self._new[answer.query.source.file_prefix].append(answer.query.file_name)
