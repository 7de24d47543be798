from auditing.payloads import event


@event("report.published")
class ReportPublished:
    year: int
    version: int
    # The digest of its figures, which a later version must change.
    figures_sha256: str
