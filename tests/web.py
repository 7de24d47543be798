"""The portal and the API, as one of a world's logins reaches them."""

import csv
import html
import io
import re

from django.test import Client
from django_otp.oath import totp

from settlements.core.access import second_factor, tokens
from settlements.core.access.models import Authenticator, User
from settlements.interfaces.portal.forms import PASS_KEY

PASSWORD = "correct horse battery"


def login_of(world, name):
    return User.objects.get(pk=world[name])


def with_password(world, name, **fields):
    login = login_of(world, name)
    login.set_password(PASSWORD)
    vars(login).update(fields)
    login.save()
    return login


def next_code(login):
    """As if the login had an authenticator, and half a minute had passed."""
    device, _ = Authenticator.objects.update_or_create(user=login, defaults={"last_t": -1})
    device.encrypt_key()
    device.throttle_reset()
    return f"{totp(device.bin_key):06}"


class Portal(Client):
    def __init__(self, world=None, name=None, *, proved=False):
        super().__init__()
        if name:
            self.user = login_of(world, name)
            self.force_login(self.user, "django.contrib.auth.backends.ModelBackend")
        if proved:
            session = self.session
            session[PASS_KEY] = second_factor.redeem(self.user, next_code(self.user))
            session.save()

    def text(self, path, status=200):
        response = self.get(path, follow=True)
        assert response.status_code == status, words(response)
        return words(response)

    def table(self, path, name):
        """The rows of a table's CSV download."""
        response = self.get(f"{path}{'&' if '?' in path else '?'}table={name}&format=csv")
        assert response.status_code == 200, words(response)
        return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))

    def link(self, path, label):
        """Where the first link that holds these words leads."""
        page = self.get(path, follow=True).content.decode()
        links = re.findall(r'<a [^>]*?href="([^"]*)"[^>]*>(.*?)</a>', page, re.S)
        found = [href for href, inner in links if label in _plain(inner)]
        assert found, f"{path} has no link {label!r}. It says: {_plain(page)[-600:]}"
        return html.unescape(found[0])


class Api(Client):
    def __init__(self, world=None, name=None, *, proved=False, token=None):
        headers = {}
        if name:
            self.user = login_of(world, name)
            token = token or tokens.create_token(self.user, name="Test")[1]
        if token:
            headers["Authorization"] = f"Bearer {token}"
        if proved:
            headers["Second-Factor"] = second_factor.redeem(self.user, next_code(self.user))
        super().__init__(headers=headers)

    def read(self, path, status=200, **query):
        response = self.get(f"/api/v1/{path}", query)
        assert response.status_code == status, response.content
        return response.json()

    def write(self, path, status=201, *, verb="post", headers=None, **body):
        send = getattr(self, verb)
        response = send(f"/api/v1/{path}", body, "application/json", headers=headers)
        assert response.status_code == status, response.content
        return response.json()


def tasks(world, who):
    return {row["Task"]: row["Due"] for row in Portal(world, who).table("/", "tasks")}


def words(response):
    return _plain(response.content.decode().partition("<main")[2])


def _plain(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())
