"""Django looks for models here; each subject keeps its own."""

import settlements.access.models
import settlements.accounts.models
import settlements.approvals.models
import settlements.audits.models
import settlements.banking.models
import settlements.borders.models
import settlements.congestion.models
import settlements.disputes.models
import settlements.documents.models
import settlements.grids.models
import settlements.orders.models
import settlements.parties.models
import settlements.payments.models
import settlements.portal.models
import settlements.runs.models
import settlements.submissions.models
import settlements.tariffs.models
import settlements.whatif.models
import settlements.workers.models
import settlements.years.models  # noqa: F401
