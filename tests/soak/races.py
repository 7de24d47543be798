"""The plan calls for a race, and the next client that comes to such a step runs it."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from queue import Empty, Queue

from tests.soak.plan import Kind


class Races:
    def __init__(self, faults_ended):
        self.calls, self.faults_ended = {kind: Queue() for kind in Kind}, faults_ended

    def call_for(self, fault):
        """Waits for a client to run the race, and returns its path if the two requests met."""
        self.calls[fault.kind].put(result := Queue())
        while not self.faults_ended.is_set():
            try:
                return result.get(timeout=0.5)
            except Empty:
                pass
        return None

    @contextmanager
    def if_called_for(self, kind, wait_s=0):
        """Gives a Race, or None if none is due."""
        try:
            result = self.calls[kind].get(timeout=wait_s)
        except Empty:
            result = None
        race = result and Race()
        try:
            yield race
        finally:
            if race:
                result.put(race.met_at)


class Race:
    met_at = None

    def run(self, send):
        """Calls `send` for both servers at once. It returns what to note, and its exchange."""
        start = threading.Barrier(2)

        def racer(server):
            start.wait()
            return send(server)

        with ThreadPoolExecutor(2) as pool:
            noted, (first, second) = zip(*pool.map(racer, (0, 1)), strict=True)
        overlapped = max(first.sent, second.sent) < min(first.answered, second.answered)
        if overlapped and first.server != second.server:
            self.met_at = first.response.request.path_url
        return noted
