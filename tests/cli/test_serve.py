import json
import os
import queue
import signal
import socket
import subprocess
import sys
import time
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from vendange._cli.app import main


def call(url, form=None):
    headers = {"X-Vendange": "page", "Content-Type": "application/json"}
    body = None if form is None else json.dumps(form).encode()
    with build_opener(ProxyHandler({})).open(Request(url, body, headers), timeout=60) as answer:
        return json.load(answer)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_it_ends_in_mid_search_and_leaves_no_files(tmp_path, ending):
    with subprocess.Popen(
        [sys.executable, "-m", "vendange", "serve", "--port", "0", "--no-browser"],
        env=os.environ | {"TMPDIR": str(tmp_path)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background jobs inherit a Ctrl-C that is ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            url = process.stdout.readline().split()[-1]
            assert url.startswith("http://127.0.0.1:")
            visit = f"{url}_private/visits/{call(f'{url}_private/visits', {})['key']}"
            choices = call(f"{visit}/demo", {})["choices"]
            choices["values"] |= {"method": "heuristic", "time_limit": "3600", "objective": "time"}
            call(f"{visit}/choices", choices)
            call(f"{visit}/plan", {})
            while "route" not in (search := call(f"{visit}/search")) and search["running"]:
                time.sleep(0.05)
            assert search["running"]
            assert list(tmp_path.iterdir())

            process.send_signal(ending)
            messages = process.communicate(timeout=30)[1]
        finally:
            process.kill()

    assert (process.returncode, len(messages.splitlines())) == (0, 1)
    assert list(tmp_path.iterdir()) == []


def test_a_port_that_is_taken_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(SystemExit) as ended:
        port = taken.getsockname()[1]
        main(["serve", "--port", str(port), "--no-browser"])

    assert ended.value.code == 2
    assert f"Port {port} is taken" in capsys.readouterr().err


@pytest.mark.parametrize("is_shared", [False, True])
def test_it_opens_the_browser_and_warns_only_if_shared(monkeypatch, capsys, is_shared):
    from vendange._cli import serve
    from vendange._web import server

    class LoopbackServer(server.Server):
        def __init__(self, host, port, **options):
            super().__init__("127.0.0.1", port, **options)
            self.is_shared = is_shared

        def __exit__(self, *fault):
            super().__exit__(*fault)
            self.is_at_rest = True  # or a busy machine would have the test run itself ended

    def interrupt_once_opened(_server):
        assert opened.get(timeout=30).startswith("http://127.0.0.1:")
        raise KeyboardInterrupt

    opened = queue.Queue()
    monkeypatch.setattr(server, "Server", LoopbackServer)
    monkeypatch.setattr(serve.webbrowser, "open", opened.put)
    monkeypatch.setattr(serve, "_wait", interrupt_once_opened)

    serve.serve(port=0)

    assert ("anyone on the network" in capsys.readouterr().err) == is_shared
