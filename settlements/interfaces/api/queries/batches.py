from settlements.interfaces.api.routing import RouteGroup
from settlements.oversight.explanations.batches import BatchDetail, batch_detail
from settlements.oversight.permissions.viewer import Viewer, found

api = RouteGroup("Submissions")


@api.get("submissions/batches/<number:batch_id>/")
def get_batch(viewer: Viewer, batch_id: int) -> BatchDetail:
    """A batch: each submission with its totals, gaps and warnings, and what was left out."""
    return batch_detail(viewer, found(viewer.batches(), "batch", batch_id))
