"""Holding the ledger to the clients' record. Each check yields its findings as sentences."""

from collections import Counter, defaultdict


def grouped(pairs):
    groups = defaultdict(list)
    for key, value in pairs:
        groups[key].append(value)
    return groups


def receipts_are_in_the_chain(record, ledger):
    chain = {event.seq: (event.hash, event.key_sha256) for event in ledger.events}
    for each in record.commands:
        receipt = each.acknowledged and (each.answer["receipt"]["hash"], each.key_sha256)
        if receipt and chain.get(each.seq) != receipt:
            yield f"Lost: {each.path} was acknowledged as event {each.seq}, which the chain lacks."


def keys_are_recorded_once(record, ledger):
    seqs_of = grouped((event.key_sha256, event.seq) for event in ledger.events)
    for each in record.commands:
        seqs = seqs_of[each.key_sha256]
        if len(seqs) > 1:
            yield f"Doubled: {each.path} with the key {each.key} is recorded as events {seqs}."
        if seqs and not each.acknowledged:
            yield f"{each.path} was refused with {each.status}, but is recorded as event {seqs[0]}."


def nothing_is_recorded_unasked(record, ledger):
    """A second write that dropped its key would pass the check of the keys."""
    keys = {each.key_sha256 for each in record.commands}
    types = {event.type for event in ledger.events if event.key_sha256 in keys}
    for event in ledger.of_type(*types):
        is_command = event.seq == event.command_seq and event.seq > record.first_seq
        if is_command and event.key_sha256 not in keys:
            yield f"Event {event.seq}, {event.type}, is no command that a client has an answer to."


def races_have_one_winner(record, ledger):
    for first, second in record.races:
        winners = [each.seq for each in (first, second) if each.acknowledged]
        answers_due = 2 if first.key == second.key else 1
        if len(winners) != answers_due or len(set(winners)) != 1:
            yield (
                f"The race for {first.path} was answered with {first.status} and {second.status}, "
                f"and with the events {winners}."
            )
    for first, second in record.download_races:
        if first != second:
            yield f"Two downloads at once gave different bank files: {first} and {second}."


def runs_have_one_outcome(record, ledger):
    ends = ledger.of_type("run.completed", "run.failed")
    ends_of = grouped((end.payload.get("run") or end.payload["subject"], end.type) for end in ends)
    for run in ledger.of_type("run.requested"):
        outcomes, told = ends_of[run.seq], record.outcomes.get(run.seq)
        if len(outcomes) != 1:
            yield f"Run {run.seq} has {len(outcomes)} outcomes."
        elif told and outcomes != [f"run.{told}"]:
            yield f"Run {run.seq} was shown as {told}, but the chain has {outcomes[0]}."
    for failed in ledger.of_type("run.failed"):
        # A run rightly fails once each of its attempts was cut short, and for no other reason.
        if "Its worker" not in failed.payload["reason"]:
            yield f"Run {failed.payload['run']} failed: {failed.payload['reason']}"


def documents_have_one_pdf(record, ledger):
    rendered = [event.payload for event in ledger.of_type("document.rendered")]
    pdfs_of = grouped((each["document"], each["pdf_file"]) for each in rendered)
    for document in ledger.of_type("document.issued"):
        if len(pdfs_of[document.seq]) != 1:
            yield f"Document {document.seq} has {len(pdfs_of[document.seq])} PDFs."
    for document, digest in record.pdfs:
        if digest not in pdfs_of[document]:
            yield f"Document {document} was downloaded as a PDF that is not recorded."


def payments_are_ordered_once(record, ledger):
    """A bank takes each message id once, so a payment under two of them can be made twice."""
    files = set(record.bank_files)
    orders = {(payment, each.message_id) for each in files for payment, _ in each.payments}
    for payment, messages in grouped(sorted(orders)).items():
        if len(messages) > 1:
            yield f"The end-to-end id {payment} came under {len(messages)} message ids."
    for message, count in Counter(each.message_id for each in files).items():
        if count > 1:
            yield f"The message id {message} came with {count} different sets of payments."


def payments_add_up(record, ledger):
    for reference in sorted({*record.paid_cents, *ledger.paid_cents}):
        confirmed, shown = record.paid_cents[reference], ledger.paid_cents.get(reference)
        if confirmed != shown:
            yield f"{confirmed} cents of {reference} were confirmed, but it shows {shown} as paid."


def no_answer_is_a_server_error(record, ledger):
    for at, server, path, status in record.attempts:
        if status == 500:
            yield f"At {at}, {server} answered {path} with 500."


def no_job_is_left(record, ledger):
    if ledger.queued_jobs:
        yield f"The queue still holds {ledger.queued_jobs} of its jobs."


CHECKS = (
    receipts_are_in_the_chain,
    keys_are_recorded_once,
    nothing_is_recorded_unasked,
    races_have_one_winner,
    runs_have_one_outcome,
    documents_have_one_pdf,
    payments_are_ordered_once,
    payments_add_up,
    no_answer_is_a_server_error,
    no_job_is_left,
)


def findings(record, ledger):
    return list(dict.fromkeys(finding for check in CHECKS for finding in check(record, ledger)))
