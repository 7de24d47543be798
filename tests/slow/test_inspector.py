"""The check of accessibility measures each look once, and must still find what is wrong."""

from tests.slow.person import Inspector

PAGE = """<html lang="en"><title>Test</title>
<style>.faint { color: #bbb } .dark { background: #222 }</style><main>%s</main>"""
ROWS = "<tr><td>Clear</td></tr>" * 3


def test_a_fault_is_found_among_many_like_elements_and_after_pages_that_had_none(chromium):
    page, inspector = chromium.new_page(), Inspector()

    def rules_broken(content):
        page.set_content(PAGE % content)
        inspector.faults.clear()
        inspector.check_accessibility(page)
        return [fault.split(": ")[1] for fault in inspector.faults]

    assert rules_broken(f"<table>{ROWS}</table><p>Clear</p><p hidden class=faint>Faint</p>") == []
    assert inspector.looks
    for content in (
        f"<table>{ROWS}<tr><td class=faint>Faint</td></tr></table>",
        "<div class=dark><p>Black on dark</p></div>",
        "<p class=faint>Faint</p>",
        "<ul><li class=faint>Faint</li></ul>",
        "<button class=faint>Faint</button>",
        "<p class=faint>1.5</p>",
        "<p class=faint>Ελλάδα</p>",
        "<p class=faint aria-disabled=true>Passed over</p><p class=faint>Faint</p>",
    ):
        assert rules_broken(content) == ["color-contrast"], content
    assert rules_broken("<a href=/>Home</a><a href=/></a><input>") == ["label", "link-name"]
