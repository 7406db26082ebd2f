"""The same calls, on a server."""

import http.client
import json
import time
import urllib.error
import urllib.parse
import urllib.request
from typing import Any

from ._backend import OPERATIONS, POLL_SECONDS, Backend, input_error
from ._json import Json, encode
from ._progress import ProgressBar
from .calls import Calls
from .errors import Error, InputError
from .results import Race, Result

_RETRY_SECONDS = 0.5
_TIMEOUT = 120  # seconds; `refine` may take a minute


class _Unreachable(Error):
    """No server answered, which may be so only for a moment."""


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirect would carry the token to another host."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


class _Remote(Backend):
    def __init__(self, url: str, token: str | None, patience: float) -> None:
        self._patience = patience
        if urllib.parse.urlsplit(url).scheme not in ("http", "https"):
            raise ValueError(f"The server's address must begin with http:// or https://, and is {url!r}.")
        self._base = url.rstrip("/").removesuffix("/api/v1") + "/api/v1"
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}
        self._has_answered = False

    def run(self, operation: str, body: Json, *, threads: int = 0, progress: bool | None = False) -> Any:
        if operation not in OPERATIONS:
            raise InputError(f"There is no operation {operation!r}.", "", "not_found")
        described = OPERATIONS[operation]
        if described["job"]:
            return self.result_of(self.submit(body), operation, progress)
        if described["takes"] == "query":
            query = {key: json.dumps(value) if isinstance(value, bool) else value for key, value in body.items()}
            return json.loads(self._send(f"/{operation}?{urllib.parse.urlencode(query, doseq=True)}"))
        if described["takes"] == "text":
            options = {key: "true" if value is True else value for key, value in body.items() if key != "text"}
            text = self._send(f"/{operation}?{urllib.parse.urlencode(options)}", body["text"])
        else:
            text = self._send(f"/{operation}", body)
        return text if described["file"] else json.loads(text)

    def _send(self, path: str, body: Json | str | None = None) -> str:
        """A server that has answered before may be restarting. A job that may have arrived is not sent again."""
        deadline = time.monotonic() + (self._patience if self._has_answered else 0)
        while True:
            try:
                text = self._send_once(path, body)
            except _Unreachable as failure:
                may_have_arrived = not isinstance(failure.__cause__, ConnectionRefusedError)
                if time.monotonic() >= deadline or (path == "/jobs" and may_have_arrived):
                    raise Error(str(failure)) from None
                time.sleep(_RETRY_SECONDS)
            else:
                self._has_answered = True
                return text

    def _send_once(self, path: str, body: Json | str | None) -> str:
        text = encode(body) if isinstance(body, dict) else body
        request = urllib.request.Request(self._base + path, None if text is None else text.encode(), self._headers)
        try:
            with urllib.request.build_opener(_NoRedirects).open(request, timeout=_TIMEOUT) as response:
                return str(response.read().decode())
        except urllib.error.HTTPError as refusal:
            raise self._error_of(refusal) from None
        except (OSError, http.client.HTTPException) as failure:
            reason = getattr(failure, "reason", failure)
            raise _Unreachable(f"Cannot reach {self._base}: {reason}") from (
                reason if isinstance(reason, OSError) else failure
            )

    def _error_of(self, refusal: urllib.error.HTTPError) -> Error:
        try:
            error = json.loads(refusal.read())["error"]
        except (ValueError, KeyError, TypeError):
            # A proxy answers so while the server behind it is away.
            kind = _Unreachable if refusal.code in (502, 503, 504) else Error
            return kind(f"{self._base} answered {refusal.code} {refusal.reason}. Is it a Stagecraft server?")
        return input_error(error) if refusal.code in (400, 404, 413) else Error(error["message"])

    def _wait(self, path: str, bar: ProgressBar) -> Json:
        while (job := json.loads(self._send(path)))["status"] in ("queued", "running"):
            bar.show(job["progress"])
            time.sleep(POLL_SECONDS)
        return dict(job)

    def submit(self, body: Json) -> str:
        return str(json.loads(self._send("/jobs", body))["id"])

    def cancel(self, job: str) -> None:
        self._send(f"{_path_of(job)}/cancel", {})

    def result_of(self, job: str, title: str, progress: bool | None) -> Json:
        bar = ProgressBar(title, progress)
        try:
            try:
                described = self._wait(_path_of(job), bar)
            except KeyboardInterrupt:
                self.cancel(job)
                described = self._wait(_path_of(job), bar)
            answer = None if described["status"] == "failed" else self._send(f"{_path_of(job)}/result")
        except InputError:
            raise
        except Error as failure:
            raise Error(f"{failure}. The job is {job}: client.attach({job!r}) waits for it again.") from None
        finally:
            bar.close()
        if answer is None:
            raise Error(f"Job {job} failed: {described['error']['message']}")
        return dict(json.loads(answer))


def _path_of(job: str) -> str:
    return "/jobs/" + urllib.parse.quote(job, safe="")


class Client(Calls):
    """Makes the calls of this package on a server. Its jobs show in the server's page, and it chooses the threads.

    If the server goes away, a call waits `patience` seconds for it to come back.
    """

    def __init__(self, url: str, token: str | None = None, *, patience: float = 60) -> None:
        self._remote = _Remote(url, token, patience)
        super().__init__(self._remote)

    def submit(self, **request: Any) -> str:
        """Starts the job with these keys of the HTTP API, and gives its id without waiting."""
        return self._remote.submit(request)

    def attach(self, job: str, *, progress: bool | None = None) -> Result | Race | Json:
        """Waits for the job with this id, and gives what the call that started it would."""
        answer = self._remote.result_of(job, f"job {job}", progress)
        return (
            Race(answer)
            if "ranking" in answer or "methods" in answer
            else Result(answer)
            if "candidates" in answer
            else answer
        )

    def cancel(self, job: str) -> None:
        """Ends the job with this id. `attach` then gives what it had found."""
        self._remote.cancel(job)
