"""Where operations run."""

import json
import threading
from abc import ABC, abstractmethod
from concurrent.futures import Future
from typing import Any

from . import _native
from ._json import Json, encode
from ._progress import ProgressBar
from .errors import InputError

POLL_SECONDS = 0.1
OPERATIONS: dict[str, Json] = {
    operation["name"]: operation
    for operation in json.loads(_native.Task().run("operations", "{}", 1))["answer"]["operations"]
}


def input_error(error: Json) -> InputError:
    return InputError(error["message"], error["field"], error["code"])


class Backend(ABC):
    @abstractmethod
    def run(self, operation: str, body: Json, *, threads: int = 0, progress: bool | None = False) -> Any:
        """The operation's JSON answer. Ctrl-C ends a search early, with what it has found."""


class Local(Backend):
    """This process. The work runs on another thread without the GIL, so that this one can see Ctrl-C."""

    def run(self, operation: str, body: Json, *, threads: int = 0, progress: bool | None = False) -> Any:
        task, text = _native.Task(), encode(body)
        reply: Future[str] = Future()
        done = threading.Event()

        def work() -> None:
            try:
                reply.set_result(task.run(operation, text, threads))
            except Exception as failure:
                reply.set_exception(failure)
            finally:
                done.set()

        bar = ProgressBar(operation, progress)
        try:
            threading.Thread(target=work, name="stagecraft").start()
            while not done.wait(POLL_SECONDS):
                bar.show(json.loads(task.progress()))
        except KeyboardInterrupt:
            if not OPERATIONS[operation]["job"]:
                raise  # it has no partial answer to wait for
            task.stop()
            done.wait()
        finally:
            task.stop()
            bar.close()
        answer = json.loads(reply.result())
        if "error" in answer:
            raise input_error(answer["error"])
        return answer["answer"]
