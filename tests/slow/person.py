"""Someone at a browser. Each kind of page that they reach is checked, wide and narrow."""

import os
import re
import time
from base64 import b32decode
from pathlib import Path
from urllib.parse import urlsplit

from axe_playwright_python.base import AXE_SCRIPT
from django.urls import resolve
from django_otp.oath import TOTP
from playwright.sync_api import expect

PASSWORD = "correct horse battery"
WIDE, NARROW = {"width": 1360, "height": 800}, {"width": 390, "height": 800}
# A folder for a picture of each page that is checked.
PICTURES = os.environ.get("ITC_TEST_PICTURES")
DOWNLOADS = {
    "schema",
    "template",
    "submission_file",
    "document_pdf",
    "document_xml",
    "stored_file",
    "export",
    "checkpoint",
    "receipt",
    "run_case",
    "draft_decision",
    "bank_file",
    "payment_order_file",
    "bank_statement_file",
    "evidence",
    "submission_evidence",
    "contest_evidence",
    "books_file",
    "report_file",
    "public_file",
    "table_template",
    "setup_template",
    "setup_europe",
    "seal_certificate",
    "stamp",
}
_OF_A_RUN = {"run", "decision", "compare", "position", "line", "volume"}
_OUTLINE = """() => {
    const all = selector => [...document.querySelectorAll(selector)];
    return {
        url: location.href,
        is_live: all("[data-live]").length > 0,
        parts: all("main :is(.card, .note, .empty, .errors)").map(each => each.id + each.className),
    };
}"""
_LINKS = """() => {
    const links = [...document.querySelectorAll("a[href^='/']")];
    return [...new Set(links.map(each => each.getAttribute("href")))].join(" ");
}"""
_RUN_AXE = Path(__file__).with_name("accessibility.js").read_text()
_DEVICE = {
    "protocol": "ctap2",
    "transport": "internal",
    **dict.fromkeys(("hasResidentKey", "hasUserVerification", "isUserVerified"), True),
}
expect.set_options(timeout=60_000)


def kind_of(outline):
    """A route with other cards, forms or warnings is another kind of page."""
    name = resolve(urlsplit(outline["url"]).path).url_name
    return name, frozenset(outline["parts"]) - {"note good"}


class Inspector:
    """Gathers what is wrong with the pages, so that one run reports all of it."""

    def __init__(self, only=None):
        """`only` names the routes to check, where other tests check the rest."""
        self.only, self.seen, self.looks, self.faults = only, set(), [], []

    @property
    def routes(self):
        return {name for name, _ in self.seen}

    def check(self, page):
        outline = page.evaluate(_OUTLINE)
        name, _ = kind = kind_of(outline)
        if outline["is_live"] or kind in self.seen or (self.only and name not in self.only):
            return
        self.seen.add(kind)
        for size in (NARROW, WIDE):
            page.set_viewport_size(size)
            if page.evaluate("document.documentElement.scrollWidth > innerWidth"):
                self.faults.append(f"{page.url} is wider than {size['width']}")
            if PICTURES:
                file = f"{size['width']}-{len(self.seen):03}-{name}.png"
                page.screenshot(path=Path(PICTURES) / file, full_page=True)
        self.check_accessibility(page)

    def check_accessibility(self, page):
        page.evaluate(AXE_SCRIPT)
        found = page.evaluate(_RUN_AXE, self.looks)
        self.looks += found["newLooks"]
        self.faults += [f"{page.url}: {rule}: {html:.200}" for rule, html in found["violations"]]


class Person:
    def __init__(self, chromium, server, inspector):
        self.url, self.inspector = server.url, inspector
        self.page = chromium.new_context(viewport=WIDE).new_page()
        self.page.on("console", self._on_console)
        self.page.on("pageerror", lambda error: inspector.faults.append(str(error)))
        self.page.on("request", self._on_request)
        self.key, self.last_step = None, 0

    def _on_console(self, message):
        if message.type == "error" and not re.search(r"status of 4\d\d.*", message.text):
            self.inspector.faults.append(f"{self.page.url}: {message.text}")

    def _on_request(self, request):
        if not request.url.startswith((self.url, "data:")):
            self.inspector.faults.append(f"{self.page.url} fetched {request.url}")

    def go(self, path):
        self.page.goto(path if "://" in path else self.url + path)
        return self.look()

    def look(self):
        self.page.wait_for_load_state()
        self.inspector.check(self.page)
        return self

    def follow(self, words, within="body > main"):
        with self.page.expect_navigation():
            self.page.locator(within).get_by_role("link", name=words).first.click()
        return self.look()

    def open(self, words):
        return self.follow(words, within="header")

    def send(self, button, fields=None):
        press = self.fill(button, fields)
        with self.page.expect_navigation():
            press.click()
        return self.look()

    def fill(self, button, fields=None):
        """Fill in the form that has this button, by its labels, and give the button."""
        fold = self.page.locator("details:not([open]) > summary", has_text=f"{button}…")
        if fold.count():
            fold.click()
        press = self.page.get_by_role("button", name=button, exact=True)
        form = self.page.locator("form", has=press)
        for label, value in (fields or {}).items():
            field = form.get_by_label(re.compile(f"^{re.escape(label)}")).first
            if isinstance(value, Path):
                field.set_input_files(value)
            elif field.evaluate("each => each.tagName") == "SELECT":
                field.select_option(value)
            elif isinstance(value, bool):
                field.set_checked(value)
            else:
                field.fill(value)
        if form.locator("[name=code]:not([data-instead-of-passkey])").count():
            form.locator("[name=code]").fill(self.code())
        return press

    def sees(self, words):
        expect(self.page.locator("body > main")).to_contain_text(words)
        return self.look()

    def scroll_to(self, words):
        """A long list is drawn only where it is in view."""
        for _ in range(100):
            if words not in self.page.inner_text("body > main"):
                self.page.mouse.wheel(0, 400)
                self.page.wait_for_timeout(100)
        return self.sees(words)

    def download(self, words):
        with self.page.expect_download() as started:
            self.page.locator("body > main").get_by_role("link", name=words).first.click()
        return Path(started.value.path()).read_bytes()

    def tour(self, *starts):
        """Follow links to one page of each route and shape of query, from each start in turn."""
        visited, shapes = [], set()
        for start in starts:
            to_visit = [start]
            shapes -= {each for each in shapes if each[0] in _OF_A_RUN}
            for path in to_visit:
                self.page.goto(self.url + path)
                if path == "/api/":
                    self.sees("/api/v1/").scroll_to("/api/v1/runs/{run_id}/sign/")
                self.look()
                for link in self.page.evaluate(_LINKS).split():
                    route, query = resolve((parts := urlsplit(link)).path), parts.query
                    shape = route.url_name, route.kwargs.get("name"), *re.findall(r"(\w+)=", query)
                    if (
                        route.url_name not in DOWNLOADS
                        and "table" not in shape
                        and shape not in shapes
                    ):
                        shapes.add(shape)
                        to_visit.append(link.partition("#")[0])
            visited += to_visit
        return visited

    def log_in(self, username, password=PASSWORD):
        return self.go("/").send("Log in", {"Username": username, "Password": password})

    def enrol(self, password=PASSWORD):
        self.follow("Set up an authenticator")
        self.key = b32decode(self.page.inner_text("#key"))
        return self.send("Set up an authenticator", {"Your password": password}).sees("is set up")

    def plug_in(self):
        """Give the browser a virtual device that holds passkeys, and is unlocked whenever asked."""
        self.devtools = self.page.context.new_cdp_session(self.page)
        self.devtools.send("WebAuthn.enable")
        self.device = self.devtools.send("WebAuthn.addVirtualAuthenticator", {"options": _DEVICE})
        return self

    def unlocks(self, does):
        """To a page, a device that stays locked is the same as a prompt that is cancelled."""
        self.devtools.send("WebAuthn.setUserVerified", self.device | {"isUserVerified": does})
        return self

    def add_passkey(self, password=PASSWORD):
        self.go("/me/passkeys/new/").send("Add a passkey", {"Your password": password}).sees(
            "is enrolled"
        )
        self.fingerprint = re.search("[0-9a-f]{64}", self.page.inner_text("#keys"))[0]
        return self

    def code(self):
        """A code works once, and the server takes that of the next half-minute too."""
        generator = TOTP(self.key)
        while generator.t() < self.last_step:
            time.sleep(1)
        generator.drift = int(generator.t() == self.last_step)
        self.last_step = generator.t()
        return f"{generator.token():06}"


def work_through(person, task, button):
    while person.open("Home").page.get_by_role("link", name=task).count():
        person.follow(task).send(button).sees("This is recorded")
