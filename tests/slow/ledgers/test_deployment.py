import pytest

PRODUCTION = {"ITC_URL": "https://itc.example.org"}


@pytest.mark.sqlite_is_enough
def test_with_an_https_address_the_deployment_check_is_clean_and_only_then(install):
    place, check = install(), ("check", "--deploy", "--fail-level", "WARNING")
    assert "security.W008" in place.manage(*check, status=1).stderr
    place.environment |= PRODUCTION
    assert "no issues (0 silenced)" in place.manage(*check).stdout


def test_behind_the_proxy_plain_http_and_other_hosts_are_turned_away(install, migrated):
    place = install(migrated)
    place.itc("init")
    place.environment |= PRODUCTION
    printed = place.script("""
        import logging
        from django.test import Client

        logging.disable()
        proxied = {"host": "itc.example.org", "x-forwarded-proto": "https"}
        print(Client(headers={"host": "localhost"}).get("/login/").url)
        print(Client(headers={"host": "10.0.0.5"}).get("/healthz?check=web").status_code)
        print(Client(headers=proxied | {"host": "other.example"}).get("/login/").status_code)
        print(Client(headers=proxied).get("/login/").cookies["csrftoken"]["secure"])
        print(Client(headers=proxied, enforce_csrf_checks=True).post("/login/").status_code)
    """)
    assert printed.split() == ["https://itc.example.org/login/", "200", "400", "True", "403"]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("ITC_URL", "itc.example.org"),
        ("ITC_LOG_FORMAT", "xml"),
        ("ITC_PROXIES", "yes"),
        ("ITC_EMAIL_URL", "mail"),
        ("ITC_EMAIL_URL", "smtp://localhost"),
    ],
)
@pytest.mark.sqlite_is_enough
def test_a_setting_that_cannot_work_is_named(install, name, value):
    place = install()
    place.environment[name] = value
    assert name in place.itc("init", status=2).stderr


def test_the_operator_can_reset_the_last_administrator_and_that_is_recorded(install, migrated):
    place = install(migrated)
    place.itc("init")
    assert "there is no login" in place.itc("reset", "nobody", status=2).stderr
    assert place.itc("reset", "admin").stdout.startswith("http://127.0.0.1:8000/password/")
    assert place.event_types()[-1] == "login.reset"
