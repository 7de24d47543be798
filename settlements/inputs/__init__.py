"""What the parties send in: submissions in versions, agreed border values, and studied snapshots.

An input counts once someone other than its sender has approved it.
"""
