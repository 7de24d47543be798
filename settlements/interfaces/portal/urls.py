from django.contrib.auth.views import LogoutView
from django.urls import path

import settlements.interfaces.converters  # noqa: F401
from settlements.interfaces import downloads
from settlements.interfaces.portal.actions import COMMANDS_WITH_FORMS
from settlements.interfaces.portal.pages import file_view
from settlements.interfaces.portal.views import (
    accounts,
    areas,
    bank,
    bills,
    board,
    borders,
    commands,
    compare,
    congestion,
    contests,
    data,
    decision,
    disagreements,
    disputes,
    entrance,
    events,
    explain,
    grids,
    home,
    me,
    orders,
    past,
    payments,
    people,
    proofs,
    public,
    register,
    runs,
    submission,
    tariffs,
    upload,
    verifications,
    volumes,
    what_ifs,
    years,
)
from settlements.oversight.permissions.viewer import OVERSEERS

_YEAR = "years/<number:year>"
_OWN = f"{_YEAR}/parties/<str:code>"
_BORDER = f"{_YEAR}/borders/<number:month>/<str:exporter>/<str:importer>"
_RUN = "runs/<number:run_id>"
_ORDER = "payment-orders/<number:payment_order_id>"
_SUBMISSION = "submissions/<number:submission_id>"
_BANK_STATEMENT = "bank-statements/<number:bank_statement_id>"
_FILE = "file.<str:file_format>"
_POSITION = f"{_RUN}/parties/<str:code>"

urlpatterns = [
    path("login/", entrance.LoginPage.as_view(), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("forgotten/", entrance.forgotten, name="forgotten"),
    path("password/<uidb64>/<token>/", entrance.ChoosePassword.as_view(), name="choose_password"),
    path("", home.home, name="home"),
    path("approvals/", home.approvals, name="approvals"),
    path("notices/", home.notices, name="notices"),
    path("me/", me.me, name="me"),
    path("me/mail/", me.mail, name="mail"),
    path("me/password/", me.password, name="password"),
    path("me/authenticator/", me.authenticator, name="authenticator"),
    path("me/tokens/new/", me.new_token, name="new_token"),
    path("me/tokens/<str:token_id>/revoke/", me.revoke_token, name="revoke_token"),
    path("api/", me.api_reference, name="api_reference"),
    path("years/", years.years, name="years"),
    path(f"{_YEAR}/", years.timeline, name="timeline"),
    path(f"{_YEAR}/data/", board.data, name="data"),
    path(f"{_YEAR}/submissions/", data.submissions, name="submissions"),
    path(f"{_YEAR}/grids/", grids.grids, name="grids"),
    path(f"{_YEAR}/what-ifs/", what_ifs.what_ifs, name="what_ifs"),
    path("what-ifs/<number:what_if_id>/", what_ifs.what_if, name="what_if"),
    path(f"{_YEAR}/runs/", runs.runs, name="runs"),
    path(f"{_YEAR}/accounts/", accounts.accounts, name="accounts"),
    path(f"{_YEAR}/documents/", accounts.documents, name="documents"),
    path(f"{_BORDER}/", disagreements.border, name="border"),
    path("accords/<number:accord_id>/", disagreements.agreed_value, name="accord"),
    path(f"{_OWN}/data/", data.party_data, name="party_data"),
    path(f"{_OWN}/borders/", borders.borders, name="borders"),
    path(f"{_OWN}/account/", accounts.account, name="account"),
    path(f"{_OWN}/upload/<str:kind>/", upload.upload, name="upload"),
    path(f"{_OWN}/upload/<str:kind>/template.<str:file_format>", upload.template, name="template"),
    path("previews/<uuid:draft_id>/", upload.draft, name="draft"),
    path(f"{_SUBMISSION}/", submission.submission, name="submission"),
    path(f"{_SUBMISSION}/file/", file_view(downloads.uploaded_file), name="submission_file"),
    path(f"{_RUN}/", runs.run, name="run"),
    path(f"{_RUN}/inputs/", runs.run_inputs, name="run_inputs"),
    path(f"{_RUN}/snapshots/", grids.run_grid, name="run_grid"),
    path(f"{_RUN}/loop-flows/", grids.loop_flows, name="loop_flows"),
    path(f"{_RUN}/compare/", compare.compare_runs, name="compare"),
    path(f"{_RUN}/decision/", decision.decision, name="decision"),
    path(f"{_POSITION}/", explain.position, name="position"),
    path(f"{_POSITION}/<str:item>/", explain.line, name="line"),
    path(f"{_POSITION}/volumes/<str:name>/", volumes.volume, name="volume"),
    path("statements/<number:invoice_id>/", accounts.invoice_page, name="statement"),
    path("documents/<number:document_id>/", file_view(downloads.document_pdf), name="document_pdf"),
    path(f"{_YEAR}/payments/", payments.payments, name="payments"),
    path("transfers/<str:reference>/", payments.transfer, name="transfer"),
    path("contests/<number:contest_id>/", contests.contest, name="contest"),
    path(
        "contests/<number:contest_id>/file/",
        file_view(downloads.contest_evidence),
        name="contest_evidence",
    ),
    path(
        "settlements/<number:settlement_id>/parties/<str:code>/bank-file/",
        orders.bank_file,
        name="bank_file",
    ),
    path(f"{_ORDER}/", orders.payment_order, name="payment_order"),
    path(f"{_ORDER}/file/", file_view(downloads.payment_order_file), name="payment_order_file"),
    path("parties/<str:code>/bank/", bank.bank, name="bank"),
    path("parties/<str:code>/books/", bank.books, name="books"),
    path(f"parties/<str:code>/books/{_FILE}", bank.books_file, name="books_file"),
    path("bank-accounts/<number:bank_account_id>/", bank.bank_account, name="bank_account"),
    path(f"{_BANK_STATEMENT}/", bank.bank_statement, name="bank_statement"),
    path(
        f"{_BANK_STATEMENT}/file/",
        file_view(downloads.bank_statement_file),
        name="bank_statement_file",
    ),
    path(f"{_YEAR}/disputes/", disputes.disputes, name="disputes"),
    path("disputes/<number:dispute_id>/", disputes.dispute, name="dispute"),
    path("disputes/<number:dispute_id>/file/", file_view(downloads.evidence), name="evidence"),
    path(f"{_YEAR}/tariffs/", tariffs.tariffs, name="tariffs"),
    path(f"{_OWN}/tariffs/", tariffs.party_tariffs, name="party_tariffs"),
    path(f"{_SUBMISSION}/generators/<number:number>/", tariffs.generator, name="generator"),
    path("templates/<str:table>.<str:file_format>", tariffs.table_template, name="table_template"),
    path("billings/<number:billing_id>/", bills.billing, name="billing"),
    path("bills/<number:bill_id>/", bills.bill, name="bill"),
    path(f"{_YEAR}/congestion/", congestion.congestion, name="congestion"),
    path(f"{_OWN}/congestion/", congestion.party_congestion, name="party_congestion"),
    path(f"public/documents/<number:document_id>/{_FILE}", public.public_file, name="public_file"),
    path("public/", public.reports, name="reports"),
    path("public/<number:year>/", public.report, name="report"),
    path(f"public/<number:year>/{_FILE}", public.report_file, name="report_file"),
    path("parties/", register.parties, name="parties"),
    path("parties/<str:code>/", register.party, name="party"),
    path("collectives/<number:collective_id>/", register.collective, name="collective"),
    path("areas/", areas.areas, name="areas"),
    path("people/", people.people, name="people"),
    path("events/", events.events, name="events"),
    path("events/<number:seq>/", events.event, name="event"),
    path(
        "files/<digest:digest>/", file_view(downloads.stored_file, *OVERSEERS), name="stored_file"
    ),
    path("proofs/", proofs.proofs, name="proofs"),
    path("proofs/export/", file_view(downloads.export), name="export"),
    path("proofs/checkpoints/<number:number>/", proofs.checkpoint, name="checkpoint"),
    path(f"{_SUBMISSION}/receipt/", file_view(downloads.receipt), name="receipt"),
    path(f"{_RUN}/case/", file_view(downloads.case_folder), name="run_case"),
    path("as-of/", past.as_of, name="as_of"),
    path("verifications/", verifications.verifications, name="verifications"),
    path(
        "verifications/<number:verification_id>/", verifications.verification, name="verification"
    ),
    *(
        path(f"do/{each.name.replace('_', '-')}/", commands.give, {"command": each}, name=each.name)
        for each in COMMANDS_WITH_FORMS
    ),
]
