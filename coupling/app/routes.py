"""The addresses that the page calls. A mistake in the user's input is an ordinary reply, with `problems`."""

import json
import mimetypes
import os
import re
from functools import partial
from typing import Any

from flask import Blueprint, Flask, Response, abort, current_app, request
from werkzeug.exceptions import HTTPException

from clinicflow.errors import InputError, Message, Problem
from clinicflow.limits import MAX_FILE_BYTES, MAX_SCENARIO_BYTES
from community.common.errors import ParameterError
from coupling.app import guards
from coupling.app.air import air_of
from coupling.app.drafts import scenario_text
from coupling.app.uploads import CLOSED_TAB_SECONDS, DIGEST, SILENT_TAB_SECONDS
from coupling.app.workspace import Downloads, Workspace
from coupling.storage.files import plain_data
from coupling.workflows.init import starter_district

_WAIT_SECONDS = 0.4  # for a job to finish, before replying with its progress
_ID = re.compile("[0-9a-f]{32}")

api = Blueprint("api", __name__, url_prefix="/api")


def create_app(workspace: Workspace, port: int) -> Flask:
    # Windows' registry may call these plain text, which a browser refuses to run.
    for kind, suffix in (("text/javascript", ".js"), ("text/css", ".css"), ("image/svg+xml", ".svg")):
        mimetypes.add_type(kind, suffix)
    app = Flask("coupling.app")
    app.config["MAX_CONTENT_LENGTH"] = MAX_FILE_BYTES
    app.extensions["workspace"] = workspace
    app.before_request(partial(guards.refuse_strangers, port))
    app.after_request(guards.with_safe_headers)
    app.add_url_rule("/", "page", partial(app.send_static_file, "index.html"))
    app.register_blueprint(api)
    app.register_error_handler(HTTPException, _refusal)
    for failure in (InputError, OSError):
        app.register_error_handler(failure, lambda error: _reply(_failure(error)))
    return app


@api.before_request
def _hear_from_tab() -> None:
    tab = _tab()
    if request.endpoint != "api.save":  # a closing tab saves too, perhaps after its goodbye
        _workspace().uploads.keep_for(tab, SILENT_TAB_SECONDS)


@api.get("/options")
def options() -> Response:
    return _reply(_workspace().options())


@api.get("/status")
def status() -> Response:
    return _reply({"community": _workspace().preparations.status(_tab())})


@api.post("/goodbye")
def goodbye() -> Response:
    _workspace().uploads.keep_for(_tab(), CLOSED_TAB_SECONDS)
    return _reply({})


@api.get("/saved")
def saved() -> Response:
    return _reply({"recent": _workspace().saved.recent()})


@api.get("/works")
def works() -> Response:
    return _reply({"works": _workspace().saved.listed()})


@api.get("/saved/<work_id>")
def load(work_id: str) -> Response:
    return _reply({"saved": _workspace().saved.load(_work_id(work_id))})


@api.put("/saved/<work_id>")
def save(work_id: str) -> Response:
    """With `after`, a revision, it won't write over what another tab has saved since."""
    writer, after = request.args.get("writer", _tab()), request.args.get("after")
    return _reply({"revision": _workspace().saved.save(_work_id(work_id), _body(), writer, after)})


@api.delete("/saved/<work_id>")
def delete(work_id: str) -> Response:
    _workspace().saved.delete(_work_id(work_id))
    return _reply({})


@api.post("/air")
def air() -> Response:
    return _reply(air_of(_body()))


@api.post("/check")
def check() -> Response:
    return _reply(_workspace().check(_tab(), _body()))


@api.post("/community")
def prepare() -> Response:
    _workspace().prepare(_tab(), _body())
    return status()


@api.delete("/community")
def stop_preparing() -> Response:
    _workspace().preparations.forget(_tab())
    return status()


@api.post("/scenario")
def scenario() -> Response:
    return _reply({"text": scenario_text(_body())})


@api.get("/district.xlsx")
def district_template() -> Response:
    return Response(starter_district(), mimetype="application/octet-stream")


@api.get("/files")
def files() -> Response:
    return _reply({"names": _workspace().uploads.names(_tab())})


@api.put("/files")
def upload() -> Response:
    name, size_bytes = request.args["name"], request.content_length or 0
    return _reply({"name": _workspace().uploads.add(_tab(), name, request.stream, size_bytes)})


@api.delete("/files")
def remove() -> Response:
    _workspace().remove_file(_tab(), request.args["name"])
    return _reply({})


@api.route("/jobs/<kind>/<int:turn>", methods=["POST", "GET", "DELETE"])
def job(kind: str, turn: int) -> Response:
    """Start it, ask after it, or cancel it."""
    if request.method == "POST":
        _workspace().start(_tab(), kind, turn, _body())
    found = _workspace().jobs.find(_tab(), kind, turn)
    if found and request.method == "DELETE":
        found.cancel()
    if found is None or found.cancelled:
        return _reply({"state": "cancelled"})
    if not found.finished.wait(_WAIT_SECONDS):
        return _reply({"state": "running", "stage": found.stage})
    if found.cancelled:
        return _reply({"state": "cancelled"})
    if found.error:
        return _reply(_failure(found.error))
    result = found.result
    shown = result.about or list(result.files) if isinstance(result, Downloads) else result
    return _reply({"state": "done", "result": shown})


@api.get("/jobs/<kind>/<int:turn>/<name>")
def download(kind: str, turn: int, name: str) -> Response:
    found = _workspace().jobs.find(_tab(), kind, turn)
    if not (found and isinstance(found.result, Downloads) and name in found.result.files):
        abort(404, "That report is no longer here. Ask for it again.")
    return Response(found.result.files[name], mimetype="application/octet-stream")


def _workspace() -> Workspace:
    return current_app.extensions["workspace"]


def _tab() -> str:
    """Another site's form can't set a header, so this also stops posts from browsers that send no Origin."""
    tab = request.headers.get("X-Tab", "")
    if not _ID.fullmatch(tab):
        abort(403, "Only clinicflow's own page can ask for this.")
    return tab


def _work_id(given: str) -> str:
    return given if _ID.fullmatch(given) else abort(404)


def _body() -> dict[str, Any]:
    if (request.content_length or 0) > MAX_SCENARIO_BYTES:
        abort(413, f"The scenario is over the limit of {MAX_SCENARIO_BYTES // 10**6} MB.")
    body = request.get_json()
    return body if isinstance(body, dict) else abort(400, "Send a JSON object.")


def _failure(error: Exception) -> dict[str, Any]:
    if isinstance(error, InputError):
        return {"state": "failed", "error": str(error), "problems": error.problems}
    if isinstance(error, ParameterError | OSError):
        message = str(error)
    else:
        message = f"This is a fault in clinicflow, and the terminal has the details ({type(error).__name__})."
    return {"state": "failed", "error": message, "problems": [Problem(message)]}


def _reply(content: Any) -> Response:
    text = json.dumps(plain_data(_with_problems_as_data(content)))
    # Users know a file by its name, not by where the app keeps it.
    own_folder = json.dumps(f"{_workspace().uploads.folder(_tab())}{os.sep}")[1:-1]
    own_folders = f"{re.escape(own_folder)}(?:{DIGEST.pattern}{re.escape(json.dumps(os.sep)[1:-1])})?"
    return Response(re.sub(own_folders, "", text), mimetype="application/json")


def _with_problems_as_data(value: Any) -> Any:
    if isinstance(value, Problem):
        return vars(value) | {"kind": value.kind, "values": value.values, "parts": [_part(value.message)]}
    if isinstance(value, dict):
        return {key: _with_problems_as_data(item) for key, item in value.items()}
    return list(map(_with_problems_as_data, value)) if isinstance(value, list | tuple) else value


def _part(text: str) -> Any:
    """For the page to put in its own words."""
    return vars(text) | {"parts": list(map(_part, text.parts))} if isinstance(text, Message) else text


def _refusal(error: HTTPException) -> Response:
    return Response(error.description, error.code, mimetype="text/plain")
