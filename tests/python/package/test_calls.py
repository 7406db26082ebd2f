import json
import os
import signal
import subprocess
import threading

import numpy as np
import pytest
import stagecraft

TOKEN = "secret"


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    flags = ["--port", "0", "--json", "--token", TOKEN, "--data-dir", tmp_path_factory.mktemp("store")]
    with subprocess.Popen([os.environ["STAGECRAFT"], "serve", *flags], stdout=subprocess.PIPE) as server:
        yield json.loads(server.stdout.readline())["url"]
        server.terminate()


@pytest.fixture(params=["here", "on a server"])
def calls(request):
    return stagecraft if request.param == "here" else stagecraft.Client(request.getfixturevalue("url"), TOKEN)


def test_design_finds_ralstons_method(calls):
    result = calls.design(stages=2, order=2, minimize="error_norm", starts=20)
    np.testing.assert_allclose(result.best.b, [1 / 4, 3 / 4])
    assert "error_norm" in repr(result)
    np.testing.assert_array_equal(calls.design(**result.request).best.A, result.best.A)


def test_an_empty_result_says_why(calls):
    with pytest.raises(stagecraft.NothingFound, match="at least 6 stages"):
        _ = calls.design(stages=4, order=5, starts=5).best


def test_a_spectrum_is_a_complex_array(calls):
    spectrum = np.exp(1j * np.linspace(0, np.pi, 200)) - 1
    result = calls.design(family="stability-polynomial", stages=5, order=2, maximize="stable_step", spectrum=spectrum)
    assert result.best.objective == pytest.approx(4, rel=1e-3)  # Vichnevetsky's disc of radius s - 1


def test_race_trial_and_listings(calls):
    race = calls.race("bogacki-shampine3", "tsitouras5", problems=["detest-a3"])
    assert 1 < race.interval[0] <= race.work <= race.interval[1]
    runs = calls.trial("rk4", problem="detest-a2", steps=200, levels=2)["runs"]
    assert runs[1]["observed_order"] == pytest.approx(4, abs=0.5)
    assert len(calls.conditions(order=4)) == 8
    assert calls.catalogue()["rk4"]["family"] in calls.families()
    assert calls.analyze("rk4", spectrum=[-1])["metrics"]["stable_step"] == pytest.approx(2.785294)


@pytest.fixture
def ctrl_c():
    # A shell starts its background jobs with this signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield signal.SIGINT
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_keeps_what_was_found(calls, ctrl_c, capsys):
    # The timer's thread can run only if the search has released the GIL.
    threading.Timer(2.5, os.kill, (os.getpid(), ctrl_c)).start()
    result = calls.design(stages=4, order=4, minimize="error_norm", time_limit=60, progress=True)
    assert result.status == "cancelled"
    assert result.best.metrics["order"] == 4
    assert "starts converged" in capsys.readouterr().err


def test_a_server_refuses_with_the_cause(url):
    with pytest.raises(stagecraft.Error, match="token"):
        stagecraft.Client(url).catalogue()
    with pytest.raises(stagecraft.InputError) as caught:
        stagecraft.Client(url, TOKEN).design(stages=0, order=1)
    assert caught.value.field == "/stages"


def test_ctrl_c_marks_a_race_as_partial(ctrl_c):
    threading.Timer(0.5, os.kill, (os.getpid(), ctrl_c)).start()
    race = stagecraft.race("euler", "heun", problems=["detest-d5"] * 30, tolerance=1e-9, threads=1)
    assert (race.status, race.partial) == ("cancelled", True)
    assert repr(race).startswith("Partial")


def test_a_client_rides_out_a_restart_and_attaches_to_a_job(tmp_path):
    servers = []

    def serve(port):
        command = [os.environ["STAGECRAFT"], "serve", "--port", port, "--json", "--data-dir", tmp_path]
        servers.append(subprocess.Popen(command, stdout=subprocess.PIPE))
        return json.loads(servers[-1].stdout.readline())["url"]

    def stop():
        servers[-1].terminate()
        servers[-1].communicate()

    url = serve("0")
    try:
        client, hasty = stagecraft.Client(url), stagecraft.Client(url, patience=0)
        job = client.submit(stages=2, order=2, minimize="a_ss", search={"starts": 5})
        endless = client.submit(stages=9, order=7, search={"time_limit": 600})
        client.cancel(endless)
        stop()
        with pytest.raises(stagecraft.Error, match=job):
            hasty.attach(job)
        threading.Timer(1, serve, [url.rstrip("/").rpartition(":")[2]]).start()
        best = client.attach(job).best
        assert client.attach(endless).status == "cancelled"
    finally:
        stop()
    assert best.analyze()["metrics"]["order"] == 2
