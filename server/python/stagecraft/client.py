"""The same calls, on a server."""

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

_TIMEOUT = 120  # seconds; `refine` may take a minute


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirect would carry the token to another host."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


class _Remote(Backend):
    def __init__(self, url: str, token: str | None) -> None:
        if urllib.parse.urlsplit(url).scheme not in ("http", "https"):
            raise ValueError(f"The server's address must begin with http:// or https://, and is {url!r}.")
        self._base = url.rstrip("/").removesuffix("/api/v1") + "/api/v1"
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}
        self._opener = urllib.request.build_opener(_NoRedirects)

    def run(self, operation: str, body: Json, *, threads: int = 0, progress: bool | None = False) -> Any:
        if operation not in OPERATIONS:
            raise InputError(f"There is no operation {operation!r}.", "", "not_found")
        described = OPERATIONS[operation]
        if described["job"]:
            return self._job(operation, body, progress)
        if described["takes"] == "query":
            query = {key: json.dumps(value) if isinstance(value, bool) else value for key, value in body.items()}
            return json.loads(self._send(f"/{operation}?{urllib.parse.urlencode(query, doseq=True)}"))
        if described["takes"] == "text":
            options = {key: value for key, value in body.items() if key != "text"}
            text = self._send(f"/{operation}?{urllib.parse.urlencode(options)}", body["text"])
        else:
            text = self._send(f"/{operation}", body)
        return text if described["file"] else json.loads(text)

    def _send(self, path: str, body: Json | str | None = None) -> str:
        text = encode(body) if isinstance(body, dict) else body
        request = urllib.request.Request(self._base + path, None if text is None else text.encode(), self._headers)
        try:
            with self._opener.open(request, timeout=_TIMEOUT) as response:
                return str(response.read().decode())
        except urllib.error.HTTPError as refusal:
            raise self._error_of(refusal) from None
        except OSError as failure:
            raise Error(f"Cannot reach {self._base}: {getattr(failure, 'reason', failure)}") from None

    def _error_of(self, refusal: urllib.error.HTTPError) -> Error:
        try:
            error = json.loads(refusal.read())["error"]
        except (ValueError, KeyError, TypeError):
            return Error(f"{self._base} answered {refusal.code} {refusal.reason}. Is it a Stagecraft server?")
        return input_error(error) if refusal.code in (400, 404, 413) else Error(error["message"])

    def _wait(self, path: str, bar: ProgressBar) -> Json:
        while (job := json.loads(self._send(path)))["status"] in ("queued", "running"):
            bar.show(job["progress"])
            time.sleep(POLL_SECONDS)
        return dict(job)

    def _job(self, operation: str, body: Json, progress: bool | None) -> Any:
        path = "/jobs/" + json.loads(self._send("/jobs", body))["id"]
        bar = ProgressBar(operation, progress)
        try:
            job = self._wait(path, bar)
        except KeyboardInterrupt:
            self._send(f"{path}/cancel", {})
            job = self._wait(path, bar)
        finally:
            bar.close()
        if job["status"] == "failed":
            raise Error(job["error"]["message"])
        return json.loads(self._send(f"{path}/result"))


class Client(Calls):
    """Makes the calls of this package on a server. Its jobs show in the server's page, and it chooses the threads."""

    def __init__(self, url: str, token: str | None = None) -> None:
        super().__init__(_Remote(url, token))
