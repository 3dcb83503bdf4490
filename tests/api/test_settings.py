"""Settings that are refused. Nothing here gets as far as listening beyond loopback."""

import socket
import subprocess
import sys

import pytest
from starlette.datastructures import Headers

from api import server
from api.http.access import check_site
from api.http.problems import Refusal
from networks.model.errors import InputError
from tests.api.serving import PATIENCE, environment


@pytest.fixture
def serve(cli, monkeypatch):
    def would_listen(host, port):
        raise InputError(f"would listen on {host}, port {port}")

    def run(*options, **variables):
        monkeypatch.delenv("DISPATCH_API_KEYS", raising=False)
        for name, value in variables.items():
            monkeypatch.setenv(f"DISPATCH_{name}", value)
        outcome = cli("serve", *options)
        assert outcome.status == 2
        return outcome.err

    monkeypatch.setattr(server, "_listener", would_listen)
    return run


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "grid.test"])
def test_serving_beyond_loopback_needs_a_key_or_a_word(serve, host):
    assert "set DISPATCH_API_KEYS" in serve("--host", host)
    assert "would listen" in serve("--host", host, "--allow-no-key")
    assert "would listen" in serve("--host", host, API_KEYS="k" * 16)


def test_a_flag_goes_before_its_variable(serve):
    assert "on localhost, port 81" in serve("--port", 81, HOST="localhost", PORT="82")


@pytest.mark.parametrize("keys", ["", " ,", "ann:secret", "a:b:" + "k" * 16, ("k" * 16 + ",") * 2])
def test_bad_keys_are_refused_and_not_shown(serve, keys):
    message = serve(API_KEYS=keys)
    assert message.startswith("error: DISPATCH_API_KEYS")
    assert "secret" not in message and "kkk" not in message


@pytest.mark.parametrize("option", ["--time-limit", "--retention-days", "--max-body-mb"])
@pytest.mark.parametrize("value", ["0", "nan"])
def test_a_number_out_of_range(serve, option, value):
    assert option in serve(option, value)


def test_an_allowed_host():
    headers = Headers({"host": "Grid.test:8000", "origin": "https://grid.test:8000"})
    check_site("POST", headers, {"grid.test"})
    with pytest.raises(Refusal, match="--allow-host"):
        check_site("POST", headers, {"other.test"})


def test_a_taken_port(cli, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = cli("serve", "--port", taken.getsockname()[1], "--data", tmp_path)
    assert outcome.status == 2
    assert "cannot listen on 127.0.0.1" in outcome.err


def test_a_second_service_on_one_folder(service):
    command = [sys.executable, "-m", "dispatch", "serve", "--port", "0", "--data", service.data]
    second = subprocess.run(
        command, capture_output=True, text=True, env=environment(), timeout=PATIENCE
    )
    assert second.returncode == 2
    assert "another service is using this folder" in second.stderr
