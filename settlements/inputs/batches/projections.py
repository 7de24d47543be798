from auditing.projections import Receipt, projects
from settlements.inputs.batches.events import BatchSent
from settlements.inputs.batches.models import Batch, BatchMember


@projects(BatchSent)
def batch_sent(event: BatchSent, receipt: Receipt) -> None:
    Batch.objects.create(
        id=receipt.seq,
        party=event.party,
        author=receipt.actor,
        digest=event.sorting_file,
        first_year=event.first_year,
        last_year=event.last_year,
        upload_name=event.upload_name,
        upload_file=event.upload_file,
    )
    BatchMember.objects.bulk_create(
        BatchMember(approval_id=each.seq, batch_id=receipt.seq) for each in event.submissions
    )
