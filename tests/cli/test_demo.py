import socket
from pathlib import Path

from tests.support.commands import refusal
from tests.support.demo import NORTH, OSAKA, QUIET, RINGING, Demo, http
from tests.support.ports import free_ports
from tests.support.waiting import eventually
from tests.support.wire import Phone, console_of


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def test_it_is_ready_when_it_says_so_stops_everything_and_keeps_its_data(tmp_path):
    # Deeper than a Unix socket's path may be.
    path = tmp_path / ("長い名前 " * 12) / "demo"
    path.parent.mkdir()
    with Demo(path) as demo:
        info = demo.info
        assert [demo.outputs(centre) for centre in (NORTH, OSAKA)] == [QUIET, QUIET]
        assert set(info["processes"]) == {
            "gateway",
            *(f"{centre}/a/{role}" for centre in (NORTH, OSAKA) for role in ("desk", "bridge")),
        }
        assert "running in" in refusal("demo", "--dir", path, "--port", free_ports())
        with Phone(demo.caller_url()) as phone:
            call_id = phone.dial()
    assert demo.process.returncode == 0
    assert not any(map(is_running, info["processes"].values()))
    assert not (path / "demo.json").exists()

    with Demo(path) as again, console_of(again) as console:
        assert again.caller_url().rpartition("/")[2] == info["callers"][0]["url"].rpartition("/")[2]
        console.call(call_id, status="waiting")
        again.await_outputs(RINGING)


def test_killing_the_demo_outright_leaves_no_process_behind(tmp_path):
    with Demo(tmp_path / "demo", "--map", "online") as demo:
        tiles = http().get(f"{demo.caller_url()}/map/about")
        assert tiles.json()["tiles"]["url"].startswith("https://cyberjapandata.gsi.go.jp/")
        assert "https://cyberjapandata.gsi.go.jp;" in tiles.headers["Content-Security-Policy"]
        pids = demo.info["processes"].values()
        demo.process.kill()
        eventually(lambda: not any(map(is_running, pids)))


def test_a_port_in_use_or_a_source_that_is_no_geodata_is_refused(tmp_path):
    port = free_ports()
    with socket.create_server(("127.0.0.1", port + 3)):
        assert f"cannot listen on {port + 3}" in refusal("demo", "--dir", tmp_path / "demo", "--port", port)
    (tmp_path / "notes.txt").write_text("hello")
    said = refusal("demo", "--dir", tmp_path / "demo", "--port", port, "--geodata", tmp_path / "notes.txt")
    assert "notes.txt" in said
