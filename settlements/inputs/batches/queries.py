from django.db.models import QuerySet

from auditing import files
from settlements.core.approvals.models import State
from settlements.core.refusals import BadInput
from settlements.inputs.batches.contents import Sorting
from settlements.inputs.batches.models import Batch
from settlements.inputs.submissions.models import Submission


def get_batch(batch_id: int) -> Batch:
    batch = Batch.objects.filter(pk=batch_id).first()
    if batch is None:
        raise BadInput(f"There is no batch {batch_id}.")
    return batch


def submissions_in(batch: Batch) -> QuerySet[Submission]:
    rows = Submission.objects.filter(approval__batchmember__batch=batch)
    return rows.select_related("approval").order_by("pk")


def waiting_in(batch: Batch) -> QuerySet[Submission]:
    return submissions_in(batch).filter(approval__state=State.OPEN)


def sorting_of(batch: Batch) -> Sorting:
    return files.get_json(batch.digest, Sorting)
