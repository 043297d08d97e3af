import io
import json
import os
import queue
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from urllib.request import ProxyHandler, Request, build_opener

import pytest
import segno

from vendange import load_project
from vendange._cli import serve
from vendange._cli.app import main
from vendange._web import guards, server


def call(url, form=None):
    headers = {"X-Vendange": "page", "Content-Type": "application/json"}
    body = None if form is None else json.dumps(form).encode()
    with build_opener(ProxyHandler({})).open(Request(url, body, headers), timeout=60) as answer:
        return json.load(answer)


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_it_ends_in_mid_search_and_its_blocks_stay_in_the_users_documents(tmp_path, ending):
    own = {name: text for name, text in os.environ.items() if not name.startswith("XDG_")}
    with subprocess.Popen(
        [sys.executable, "-m", "vendange", "serve", "--port", "0", "--no-browser"],
        env=own | {"HOME": str(tmp_path)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        # A shell's background jobs inherit a Ctrl-C that is ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            url = process.stdout.readline().split()[-1] + "_private/"
            assert url.startswith("http://127.0.0.1:")
            call(f"{url}delete?block={call(f'{url}blocks', {})['go_to']}", {})
            demo = f"?block={call(f'{url}blocks', {'demo': True})['go_to']}"
            values = {"method": "heuristic", "time_limit": "3600", "objective": "time"}
            call(f"{url}change{demo}", {"id": "1", "values": values})
            call(f"{url}plan{demo}", {})
            while "route" not in (search := call(f"{url}search{demo}")) and search["running"]:
                time.sleep(0.05)
            assert search["running"]

            process.send_signal(ending)
            messages = process.communicate(timeout=30)[1]
        finally:
            process.kill()

    kept = tmp_path / "Documents" / "vendange"
    assert messages == f"Blocks are kept in {kept}. Ctrl-C ends the page.\n"
    assert process.returncode == (0 if ending == signal.SIGINT else -ending)
    assert load_project(kept / "demo").time_limit == 3600
    assert [path.name for path in tmp_path.glob(".local/share/Trash/files/*")] == ["block"]


def test_a_port_that_is_taken_is_named(tmp_path, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(SystemExit) as ended:
        port = taken.getsockname()[1]
        main(["serve", str(tmp_path), "--port", str(port), "--no-browser"])

    assert ended.value.code == 2
    assert f"Port {port} is taken" in capsys.readouterr().err


@pytest.fixture
def opened(monkeypatch, tmp_path):
    """Runs the command until it has opened a browser, and gives the address that it opened."""
    urls, seen = queue.Queue(), []

    def interrupt_once_opened():
        seen.append(urls.get(timeout=30))
        with build_opener(ProxyHandler({})).open(seen[0]) as answer:
            assert answer.status == 200
        raise KeyboardInterrupt

    monkeypatch.setattr(serve.webbrowser, "open", urls.put)
    monkeypatch.setattr(serve, "_wait", interrupt_once_opened)
    monkeypatch.setattr(serve.os, "_exit", lambda _: None)  # or a busy machine would end the tests
    monkeypatch.setattr(guards, "user_config_path", lambda *_, **__: tmp_path / "own")
    return lambda folder, **flags: serve.serve(folder, port=0, **flags) or seen[0]


def test_open_to_a_network_it_prints_a_link_with_a_key_and_its_qr_code(
    opened, monkeypatch, tmp_path, capsys
):
    ips = [SimpleNamespace(ip=ip) for ip in ("127.0.0.1", "172.17.0.1", "192.168.1.7")]
    monkeypatch.setattr(server.ifaddr, "get_adapters", lambda: [SimpleNamespace(ips=ips)])

    url = opened(tmp_path, host="0.0.0.0")

    for_a_phone, code = url.replace("127.0.0.1", "192.168.1.7"), io.StringIO()
    segno.make(for_a_phone).terminal(code, compact=True)
    printed = capsys.readouterr().out
    assert url.endswith(f"/{guards.key_for(tmp_path)}/")
    assert f"network: {for_a_phone} or http://172" in printed and code.getvalue() in printed


def test_a_plans_own_folder_is_opened_among_its_neighbours(opened, tmp_path, capsys):
    shutil.copytree(Path(__file__).parents[1] / "saved" / "night-1", tmp_path / "Clos d'été")

    assert opened(tmp_path / "Clos d'été").endswith("/?block=Clos+d%27%C3%A9t%C3%A9")
    assert "network" not in capsys.readouterr().out
