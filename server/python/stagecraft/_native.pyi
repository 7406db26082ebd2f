from ._agreement import Floats

version: str

def decode(content: bytes) -> str: ...
def call_solver(
    function: int,
    y0: Floats,
    parameters: Floats,
    times: Floats,
    rtol: float,
    atol: Floats,
    y: Floats,
    report: int,
    first_step: float,
    max_step: float,
    max_steps: int,
    trail: Floats,
    /,
) -> int: ...

class Task:
    def run(self, operation: str, body: str, threads: int) -> str: ...
    def stop(self) -> None: ...
    def progress(self) -> str: ...
