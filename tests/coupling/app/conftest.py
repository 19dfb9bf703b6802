"""A real server on a free port, a client that calls it as the page does, and browser tabs."""

import http.client
import itertools
import json
import uuid
from urllib.parse import quote

import pytest

from coupling.app.server import listen, serving
from coupling.app.workspace import Workspace

PATIENCE_MS = 240_000  # the community model may have to be compiled


class Tab:
    def __init__(self, port):
        self.port, self.id, self._turns = port, uuid.uuid4().hex, itertools.count(1)

    def send(self, method, path, body=None, headers=None):
        """The status and the body. A header that is None is left out."""
        sent = {"X-Tab": self.id, "Content-Type": "application/json"} | (headers or {})
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        try:
            content = json.dumps(body) if isinstance(body, dict) else body
            connection.request(method, path, content, {k: v for k, v in sent.items() if v is not None})
            response = connection.getresponse()
            return response.status, response.read()
        finally:
            connection.close()

    def call(self, method, path, body=None):
        status, content = self.send(method, f"/api/{path}", body)
        assert status == 200, content
        return json.loads(content)

    def upload(self, name, content):
        content = content.encode() if isinstance(content, str) else content
        return self.call("PUT", f"files?name={quote(name)}", content)

    def job(self, kind, **request):
        self.last_job = f"jobs/{kind}/{next(self._turns)}"
        reply = self.call("POST", self.last_job, request)
        while reply["state"] == "running":
            reply = self.call("GET", self.last_job)
        return reply

    def result(self, kind, **request):
        reply = self.job(kind, **request)
        assert reply["state"] == "done", reply
        return reply["result"]

    def read(self, name, content, **choices):
        return self.result("read", name=self.upload(name, content)["name"], choices=choices)


@pytest.fixture(scope="session")
def workspace():
    return Workspace(jobs=1)


@pytest.fixture(scope="session")
def port(workspace):
    with listen(0) as listener, serving(listener, workspace):
        yield listener.getsockname()[1]


@pytest.fixture(autouse=True)
def own_saved_work(workspace, tmp_path, monkeypatch):
    monkeypatch.setattr(workspace.saved, "folder", tmp_path / "drafts")


@pytest.fixture
def tab(port):
    return Tab(port)


@pytest.fixture
def other_tab(port):
    return Tab(port)


@pytest.fixture
def draft():
    """With few runs, and the year that the browser's test types, so that one community serves all."""
    return {
        "format_version": 1,
        "name": "Hill",
        "start_year": 2030,
        "runs": {"clinic": 4, "community": 2},
        "measures": ["uvgi", "masks", "queue"],
        "clinics": [
            {
                "name": "Hill",
                "catchment_adults": 6000,
                "description": {"attendees": 60},
                "rooms": [
                    {"name": "Hall", "length_m": 8, "width_m": 5},
                    {"name": "Corridor", "volume_m3": 40},
                ],
            }
        ],
    }


@pytest.fixture
def open_tab(browser, port):
    """Opens tabs of one browser, and afterwards checks that none complained or called another site."""
    address, complaints = f"http://127.0.0.1:{port}/", []
    context = browser.new_context(viewport={"width": 1366, "height": 768}, reduced_motion="reduce")
    context.set_default_timeout(PATIENCE_MS)
    pytest.importorskip("playwright.sync_api").expect.set_options(timeout=PATIENCE_MS)
    context.on("request", lambda sent: sent.url.startswith(address) or complaints.append(sent.url))
    for event in ("console", "weberror", "dialog"):
        context.on(event, lambda complaint: complaints.append(complaint))

    def opened(step=""):
        page = context.new_page()
        page.goto(f"{address}#{step}")
        page.wait_for_selector("h1")
        return page

    yield opened
    context.close()
    assert complaints == []


@pytest.fixture
def saved(workspace):
    return lambda draft: workspace.saved.save("0" * 32, {"draft": draft})
