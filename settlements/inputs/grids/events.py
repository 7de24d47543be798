from auditing.payloads import event


@event("snapshot.solved")
class SnapshotSolved:
    # The digest of its models, their lengths and what was asked of them.
    key: str
    study_file: str
