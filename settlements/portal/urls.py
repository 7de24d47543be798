from django.contrib.auth.views import LogoutView
from django.urls import path

import settlements.converters  # noqa: F401
from settlements.portal.actions import ACTIONS
from settlements.portal.views import (
    accounts,
    areas,
    board,
    borders,
    commands,
    compare,
    data,
    decision,
    disagreements,
    entrance,
    events,
    explain,
    grids,
    home,
    me,
    past,
    people,
    register,
    runs,
    submission,
    upload,
    verifications,
    volumes,
    what_ifs,
    years,
)

_YEAR = "years/<number:year>"
_OWN = f"{_YEAR}/parties/<str:code>"
_RUN = "runs/<number:run_id>"
_POSITION = f"{_RUN}/parties/<str:code>"

urlpatterns = [
    path("login/", entrance.Login.as_view(), name="login"),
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
    path(
        f"{_YEAR}/borders/<number:month>/<str:exporter>/<str:importer>/",
        disagreements.border,
        name="border",
    ),
    path("accords/<number:accord_id>/", disagreements.accord, name="accord"),
    path(f"{_OWN}/data/", data.party_data, name="party_data"),
    path(f"{_OWN}/borders/", borders.borders, name="borders"),
    path(f"{_OWN}/account/", accounts.account, name="account"),
    path(f"{_OWN}/upload/<str:kind>/", upload.upload, name="upload"),
    path(f"{_OWN}/upload/<str:kind>/template.<str:file_format>", upload.template, name="template"),
    path("previews/<uuid:draft_id>/", upload.draft, name="draft"),
    path("submissions/<number:submission_id>/", submission.submission, name="submission"),
    path(
        "submissions/<number:submission_id>/file/",
        submission.submission_file,
        name="submission_file",
    ),
    path(f"{_RUN}/", runs.run, name="run"),
    path(f"{_RUN}/inputs/", runs.run_inputs, name="run_inputs"),
    path(f"{_RUN}/snapshots/", grids.run_grid, name="run_grid"),
    path(f"{_RUN}/loop-flows/", grids.loop_flows, name="loop_flows"),
    path(f"{_RUN}/compare/", compare.compare_runs, name="compare"),
    path(f"{_RUN}/decision/", decision.decision, name="decision"),
    path(f"{_POSITION}/", explain.position, name="position"),
    path(f"{_POSITION}/<str:item>/", explain.line, name="line"),
    path(f"{_POSITION}/volumes/<str:name>/", volumes.volume, name="volume"),
    path("statements/<number:invoice_id>/", accounts.statement, name="statement"),
    path("documents/<number:document_id>/", accounts.document_pdf, name="document_pdf"),
    path("parties/", register.parties, name="parties"),
    path("parties/<str:code>/", register.party, name="party"),
    path("collectives/<number:collective_id>/", register.collective, name="collective"),
    path("areas/", areas.areas, name="areas"),
    path("people/", people.people, name="people"),
    path("events/", events.events, name="events"),
    path("events/<number:seq>/", events.event, name="event"),
    path("files/<digest:digest>/", events.stored_file, name="stored_file"),
    path("as-of/", past.as_of, name="as_of"),
    path("verifications/", verifications.verifications, name="verifications"),
    path(
        "verifications/<number:verification_id>/", verifications.verification, name="verification"
    ),
    *(
        path(f"do/{each.name.replace('_', '-')}/", commands.give, {"command": each}, name=each.name)
        for each in ACTIONS
    ),
]
