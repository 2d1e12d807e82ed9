# SPDX-License-Identifier: GPL-2.0-or-later
"""A client that holds every message to the schema, and a smafd with no mesh around it."""

import contextlib
import json
import os
import socket
import subprocess

import jsonschema

from lab import BUILD, ROOT, wait_until


def closed(schema):
    """The schema lets later versions add members. This version may have none unlisted."""
    if isinstance(schema, list):
        return [closed(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    strict = {"additionalProperties": False} if "properties" in schema else {}
    return {key: closed(value) for key, value in schema.items()} | strict


SCHEMA = closed(json.loads((ROOT / "etc/control-socket.schema.json").read_text()))


def conforms(value, kind=None):
    schema = {"$defs": SCHEMA["$defs"], "$ref": f"#/$defs/{kind}"} if kind else SCHEMA
    jsonschema.Draft202012Validator(schema).validate(value)
    return value


class Refusal(Exception):
    def __init__(self, error):
        super().__init__(error["message"])
        self.code = error["code"]


class Client(contextlib.AbstractContextManager):
    def __init__(self, path):
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(60)
        self.socket.connect(str(path))
        self.lines = self.socket.makefile("rb")

    def __exit__(self, *exception):
        self.lines.close()
        self.socket.close()

    def send(self, method, **params):
        request = {"jsonrpc": "2.0", "id": 1, "method": method, "params": params}
        self.socket.sendall(json.dumps(request).encode() + b"\n")

    def receive(self):
        return conforms(json.loads(self.lines.readline()))

    def call(self, method, **params):
        self.send(method, **params)
        reply = self.receive()
        if "error" in reply:
            raise Refusal(reply["error"])
        return conforms(reply["result"], method)

    def next_event(self, **wanted):
        for _ in range(1000):
            event = self.receive()["params"]
            if wanted.items() <= event.items():
                return event
        raise AssertionError(f"no event had {wanted}")


def call(path, method, **params):
    with Client(path) as client:
        return client.call(method, **params)


def run(program, *arguments, status=0, **options):
    result = subprocess.run([BUILD / program, *map(str, arguments)], capture_output=True,
                            text=True, timeout=60, **options)
    assert result.returncode == status, result.stdout + result.stderr
    return result


class LoneDaemon(contextlib.AbstractContextManager):
    """A smafd in an empty network namespace, where it waits for its interface."""

    def __init__(self, directory):
        self.directory = directory
        self.config = directory / "smafd.conf"
        self.key_file = directory / "key"
        self.socket = directory / "smafd.sock"
        self.log = directory / "log"
        self.process = None
        self.key_file.write_text(run("smafctl", "keygen").stdout)
        self.configure()

    def configure(self, *lines, key_file=True):
        self.config.write_text("\n".join([
            "[smafd]", *lines, "interface = absent0", "forwarding = user",
            f"socket = {self.socket}", f"state-dir = {self.directory}/state",
            f"key-file = {self.key_file}" if key_file else "", ""]))

    def launch(self, *wrapper, **environment):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                ["setpriv", "--pdeathsig", "KILL", "unshare", "--net", *map(str, wrapper),
                 BUILD / "smafd", "--config", self.config],
                stderr=log, env={**os.environ, **environment})

    def answers(self):
        assert self.process.poll() is None, self.log.read_text()
        with contextlib.suppress(OSError):
            return self.call("status")

    def start(self, *wrapper, **environment):
        self.launch(*wrapper, **environment)
        wait_until(self.answers, "smafd to answer")
        return self

    def call(self, method, **params):
        return call(self.socket, method, **params)

    def smafctl(self, *arguments, **options):
        return run("smafctl", "--socket", self.socket, *arguments, **options)

    def stop(self):
        self.process.terminate()
        assert self.process.wait(60) == 0, self.log.read_text()

    def __exit__(self, *exception):
        if self.process and self.process.poll() is None:
            self.stop()
