# SPDX-License-Identifier: GPL-2.0-or-later
"""One smafd: its flags, reloads, socket and dealings with a service manager."""

import contextlib
import grp
import json
import pwd
import re
import shutil
import signal
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from control_socket import Client, LoneDaemon, Refusal, run
from lab import BUILD, ROOT, wait_until


@pytest.fixture
def files():
    """Not under tmp_path, which other users cannot enter and which is long for a socket."""
    with tempfile.TemporaryDirectory() as name, LoneDaemon(Path(name)) as lone:
        lone.directory.chmod(0o755)
        yield lone


@pytest.fixture
def lone(root, files):
    return files


def test_check_names_the_file_the_line_and_the_nearest_key(files):
    assert "valid" in run("smafd", "--check", "--config", files.config).stdout
    files.configure("name = a", "frequncy = 2412")
    assert (f'{files.config}:3: unknown key "frequncy"; did you mean "frequency"?'
            in run("smafd", "--check", "--config", files.config, status=2).stderr)
    assert not files.socket.exists()


@pytest.mark.parametrize("flags, message", [
    (["--interfce", "a"], 'unknown flag "--interfce"; did you mean "--interface"?'),
    (["--frequency", "--check"], "--frequency needs a value"),
    (["--rates=1,3"], '--rates: "3" is not'),
    (["--width", "20", "--width", "40"], "--width: given twice"),
    (["--socket", "s" * 108], "--socket: 108 bytes long; the limit is 107"),
    (["--key-file", "/dev/null"], "--key-file: /dev/null: holds no key"),
    (["--key-file", "/dev/zero"], "File too large"),
    (["--socket-group", "no such group"], "there is no group"),
    (["--announce", "::ffff:10.0.0.0/104"], "never routed"),
    (["--config", "/"], "/: Is a directory"),
])
def test_a_bad_flag_is_named(files, flags, message):
    assert message in run("smafd", "--check", "--config", files.config, *flags, status=2).stderr


def test_a_damaged_key_is_refused_and_not_shown(files):
    key = files.key_file.read_text()
    files.key_file.write_text(f"\ufeff# the mesh\r\n{key}{key[:-4]}\n")
    message = run("smafd", "--check", "--config", files.config, status=2).stderr
    assert "line 3 is not a key" in message and key[:8] not in message


def test_the_example_is_valid_with_every_line_enabled(files):
    files.config.write_text(re.sub(r"(?m)^#(?=\S)", "", (ROOT / "etc/smafd.conf").read_text()))
    run("smafd", "--check", "--config", files.config, "--key-file", files.key_file)


def test_the_manuals_give_every_key_and_its_default():
    settings = run("smafd", "--help").stdout.split("[smafd] section:")[1]
    settings = re.findall(r"(?m)^  --(\S+) .*?(?: \[(.*)\])?$", settings)
    manual = (ROOT / "etc/man/smafd.conf.5").read_text().replace("\\-", "-")
    entries = {entry.split()[1]: entry for entry in manual.split(".TP\n")[1:]}
    page = (ROOT / "docs/configuration.md").read_text()
    assert list(entries) == [key for key, _ in settings]
    for key, default in settings:
        assert f"| `{key}` |" in page
        if default:
            assert f"Default: {default}." in entries[key] and f"| `{key}` | `{default}` |" in page


def test_a_flag_overrides_the_file_also_after_a_reload(lone):
    lone.configure("name = file", "announce = 10.1.0.0/16")
    lone.start("sh", "-c", 'exec "$@" --name flag --announce 10.2.0.0/16', "-")
    lone.call("reload")
    status = lone.call("status")
    assert status["name"] == "flag"
    assert [prefix for prefix in status["prefixes"] if "." in prefix] == ["10.2.0.0/16"]


def test_a_reload_applies_what_it_can_and_names_the_rest(lone):
    lone.start()
    lone.configure("name = new", "location = 42.3626, -71.0997", "device = mesh9")
    assert "device has changed; restart" in lone.smafctl("reload").stdout
    assert lone.call("reload") == {"needs_restart": ["device"]}
    status = lone.call("status")
    assert (status["name"], status["device"]) == ("new", "smaf0")
    assert status["location"] == {"latitude": 42.3626, "longitude": -71.0997}


def test_a_reload_with_an_error_changes_nothing(lone):
    lone.configure("name = old")
    lone.start()
    lone.configure("name = new", "gateway = perhaps")
    assert "smafd.conf:3: gateway:" in lone.smafctl("reload", status=1).stderr
    with Client(lone.socket) as client:
        client.call("events")
        lone.process.send_signal(signal.SIGHUP)
        client.next_event(type="reload_failed")
        assert lone.call("status")["name"] == "old"
        assert "smafd_config_last_reload_successful 0\n" in lone.smafctl("metrics").stdout

        lone.configure("name = new")
        lone.process.send_signal(signal.SIGHUP)
        client.next_event(type="reloaded")
    assert lone.call("status")["name"] == "new"


def test_the_group_reads_and_only_root_changes(lone):
    nobody = pwd.getpwnam("nobody")
    lone.configure(f"socket-group = {grp.getgrgid(nobody.pw_gid).gr_name}")
    lone.start()
    smafctl = shutil.copy(BUILD / "smafctl", lone.directory)

    def as_nobody(group, command, status):
        return run(smafctl, "--socket", lone.socket, command, status=status,
                   user=nobody.pw_uid, group=group, extra_groups=[])

    assert "absent0" in as_nobody(nobody.pw_gid, "status", 0).stdout
    assert "takes root" in as_nobody(nobody.pw_gid, "reload", 1).stderr
    assert "join the socket's group" in as_nobody(nobody.pw_gid - 1, "status", 1).stderr


def test_keys_from_a_credential_are_replaced_by_smafctl_and_never_shown(lone):
    lone.configure("log-level = debug", key_file=False)
    lone.start(CREDENTIALS_DIRECTORY=lone.directory)
    assert lone.call("status")["keys"] == {"source": "credential", "count": 1}
    keys = [run("smafctl", "keygen").stdout, lone.key_file.read_text()]
    (lone.directory / "new").write_text("".join(keys))
    lone.smafctl("reload", "--key-file", lone.directory / "new")
    lone.call("reload")
    assert lone.call("status")["keys"]["count"] == 2

    with pytest.raises(Refusal, match="line 2 is not a key") as refusal:
        lone.call("reload", keys=keys[0] + keys[1][:-4])
    shown = [lone.call(method) for method in ("status", "topology", "metrics", "events")]
    shown = json.dumps(shown) + str(refusal.value) + lone.log.read_text()
    assert keys[0][:8] not in shown and keys[1][:8] not in shown


def test_a_replaced_credential_does_not_come_back_after_a_key_file(lone):
    lone.configure(key_file=False)
    lone.start(CREDENTIALS_DIRECTORY=lone.directory)
    lone.call("reload", keys=run("smafctl", "keygen").stdout + lone.key_file.read_text())
    lone.configure()
    lone.call("reload")
    assert lone.call("status")["keys"] == {"source": "file", "count": 1}
    lone.configure(key_file=False)
    lone.call("reload")
    assert lone.call("status")["keys"] == {"source": "credential", "count": 2}


def test_a_first_key_is_taken_without_a_restart(lone):
    lone.key_file.write_text("\n")
    lone.configure("insecure-no-key = yes", key_file=False)
    lone.start(CREDENTIALS_DIRECTORY=lone.directory)
    key = run("smafctl", "keygen").stdout
    with pytest.raises(Refusal, match="not a credential"):
        lone.call("reload", keys=key)
    lone.configure(key_file=False)
    lone.call("reload", keys=key)
    assert lone.call("status")["keys"] == {"source": "credential", "count": 1}


def test_an_absent_interface_has_no_type_unless_one_is_set(lone):
    assert lone.start().call("status")["interfaces"][0]["type"] is None
    lone.configure("type = wired")
    lone.call("reload")
    assert lone.call("status")["interfaces"][0]["type"] == "wired"


def test_running_with_no_key_is_a_warning(lone):
    lone.configure("insecure-no-key = yes", key_file=False)
    status = lone.start().call("status")
    assert status["keys"] == {"source": "none", "count": 0}
    assert "no_key" in [warning["kind"] for warning in status["warnings"]]


def test_only_a_dead_daemons_socket_is_replaced(lone):
    def second_daemon():
        return run(shutil.which("unshare"), "--net", BUILD / "smafd", "--config", lone.config,
                   status=1).stderr

    lone.start()
    assert "running already" in second_daemon()
    lone.process.kill()
    lone.process.wait()
    lone.start().stop()
    assert not lone.socket.exists()
    assert "start smafd" in lone.smafctl("status", status=1).stderr

    lone.socket.write_text("precious")
    assert "is not a socket" in second_daemon()
    assert lone.socket.read_text() == "precious"


def test_a_client_that_stops_reading_is_dropped_and_delays_nobody(lone):
    lone.start()
    with Client(lone.socket) as deaf, Client(lone.socket) as halting:
        halting.socket.sendall(b'{"jsonrpc":')
        for _ in range(100):
            deaf.send("metrics")
        wait_until(lambda: lone.call("counters")["control_clients_dropped"], "the drop")
        assert len(deaf.lines.readlines()) < 100
        halting.socket.sendall(b'"2.0","id":1,"method":"status"}\n')
        assert "result" in halting.receive()


def test_smafctl_explains_a_full_house(lone):
    lone.start()
    with contextlib.ExitStack() as clients:
        for _ in range(64):
            clients.enter_context(Client(lone.socket)).call("neighbors")
        assert "too many clients; the limit is 64" in lone.smafctl("status", status=1).stderr


@pytest.mark.parametrize("arguments, message", [
    (["neighbours"], 'did you mean "neighbors"?'),
    (["ping"], "usage: smafctl ping NODE"),
    (["status", "--dot"], "status takes no --dot"),
    (["ping", "a", "-c", "1.5"], "--count"),
])
def test_smafctl_names_bad_usage(files, arguments, message):
    assert message in files.smafctl(*arguments, status=2).stderr


@pytest.fixture
def manager(lone):
    """Gives the socket on which a service manager would hear the daemon."""
    if b"sd_notify" not in (BUILD / "smafd").read_bytes():
        pytest.skip("smafd was built with SYSTEMD=0")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(str(lone.directory / "notify"))
        listener.settimeout(30)
        yield listener


def test_the_service_manager_hears_each_change_of_state(lone, manager):
    def hears(start):
        wait_until(lambda: manager.recv(1024).decode().startswith(start), start, 30)

    lone.launch(NOTIFY_SOCKET=manager.getsockname(), WATCHDOG_USEC="900000")
    hears("READY=1")
    hears("WATCHDOG=1")
    hears("STATUS=Neighbors: 0, routes: 0; absent0: ")
    lone.process.send_signal(signal.SIGHUP)
    hears("RELOADING=1\nMONOTONIC_USEC=")
    hears("READY=1")
    lone.process.terminate()
    hears("STOPPING=1")
    assert lone.process.wait(60) == 0


def test_a_socket_from_the_service_manager_is_used_and_left_in_place(lone, manager):
    path = lone.directory / "passed.sock"
    with socket.socket(socket.AF_UNIX) as passed:
        passed.bind(str(path))
        passed.listen()
        lone.process = subprocess.Popen(
            ["unshare", "--net", "sh", "-c", 'LISTEN_PID=$$ LISTEN_FDS=1 exec "$@" 3<&0', "-",
             BUILD / "smafd", "--config", lone.config], stdin=passed)
    with Client(path) as client:
        assert client.call("status")["device"] == "smaf0"
    assert not lone.socket.exists()
    lone.stop()
    assert path.is_socket()
