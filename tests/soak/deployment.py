"""Two web servers and two workers on a cluster of their own, kept running as systemd would."""

import json
import os
import shutil
import socket
import threading
from contextlib import ExitStack, closing, contextmanager
from functools import partial

from tests.installation import Installation
from tests.slow.cluster import started
from tests.slow.test_crashes import Service
from tests.soak.database import APPLICATION, Database
from tests.soak.processes import Freezer, family

# These months are invoiced at the start, so each can be corrected and run again by itself.
MONTHS = (1, 2, 3, 4)
SMALL_LEDGER = f"""
    import json
    from settlements.core.access.models import User
    from settlements.core.access.tokens import create_token
    from tests.world import PARTIES, World
    world = World(demo="soak").opened().banked().forecast().authorised().months({MONTHS})
    world.hire("admin2", "administrator")
    for party in PARTIES:
        world.hire(f"{{party}}3", "tso", party)
    print(json.dumps({{
        each.username: {{"id": str(each.pk), "token": create_token(each, name="Soak")[1]}}
        for each in User.objects.all()
    }}))
"""


class Unit(Service):
    """A server or a worker, with its log."""

    def __init__(self, place, name, *arguments):
        self.name, self.log = name, place.folder / f"{name}.log"
        self.output = self.log.open("a")
        super().__init__(partial(place.start, "-m", "itc_ledger", *arguments), self.output)

    def processes(self):
        return family(self.process.pid)

    def revive(self):
        """It ends by itself if, for example, it starts while the database is away."""
        with self.turn:
            if self.process.poll() is not None:
                self.close()
                self.process = self.start()


class Server(Unit):
    def __init__(self, place, name, port):
        self.url = f"http://127.0.0.1:{port}"
        super().__init__(place, name, "serve", "--no-worker", "--port", port)

    def working_processes(self):
        """They are the children of gunicorn, which is the command's child."""
        return self.processes()[2:]


class Worker(Unit):
    def __init__(self, place, name):
        super().__init__(place, name, "worker", "--nice", 1)

    def working_processes(self):
        """Only the process that does the jobs takes on the niceness."""
        return [each for each in self.processes() if each.niceness > os.nice(0)]

    def jobs_done(self):
        lines = self.log.read_text(errors="replace").splitlines()
        return sum('"Did a job"' in line and '"success": true' in line for line in lines)


class Deployment:
    def __init__(self, folder, cluster):
        self.database, self.freezer = Database(cluster), Freezer()
        self.place = Installation(folder, self.database.url)
        self.place.manage("migrate")
        self.logins = json.loads(self.place.script(SMALL_LEDGER))
        self.servers, self.workers = [], []

    @property
    def units(self):
        return [*self.servers, *self.workers]


def reserved(port=0):
    """While this socket is open, no other program is given the port of a server that is down."""
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", port))
    return holder


@contextmanager
def supervised(units):
    ended = threading.Event()

    def supervise():
        while not ended.wait(0.5):
            for unit in units:
                unit.revive()

    (supervisor := threading.Thread(target=supervise)).start()
    try:
        yield
    finally:
        ended.set()
        supervisor.join()


@contextmanager
def deployed(folder):
    """However it is left, it thaws and then ends every process that it started."""
    with ExitStack() as stack:
        cluster = stack.enter_context(started())
        stack.callback(shutil.copy, cluster.folder / "log", folder / "postgresql.log")
        deployment = Deployment(folder, cluster)
        place = Installation(folder, deployment.database.url)
        place.environment |= {"ITC_LOG_FORMAT": "json", "PGAPPNAME": APPLICATION}
        for number in (1, 2):
            port = stack.enter_context(reserved()).getsockname()[1]
            server = stack.enter_context(closing(Server(place, f"server-{number}", port)))
            deployment.servers.append(server)
            worker = stack.enter_context(closing(Worker(place, f"worker-{number}")))
            deployment.workers.append(worker)
        stack.enter_context(supervised(deployment.units))
        stack.callback(deployment.freezer.close)
        yield deployment
