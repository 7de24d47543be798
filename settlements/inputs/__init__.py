"""What the parties send in: submissions in versions, agreed border values, and studied snapshots.

`transparency` fetches public series, for an upload or for a case folder.

An input counts once someone other than its sender has approved it.
"""
