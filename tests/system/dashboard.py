# SPDX-License-Identifier: GPL-2.0-or-later
"""Starts smaf-web, and a headless browser to look at it."""

import contextlib
import http.client
import json
import os
import shutil
import subprocess
import urllib.parse

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

from lab import BUILD

QUIET_BROWSER = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
                 "--disable-background-networking", "--disable-component-update",
                 "--disable-sync", "--disable-dev-shm-usage", "--no-proxy-server",
                 "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


class Server:
    def __init__(self, url):
        self.url = url
        self.address = urllib.parse.urlsplit(url).netloc

    def request(self, path, method="GET", **headers):
        with contextlib.closing(http.client.HTTPConnection(self.address, timeout=40)) as connection:
            connection.request(method, path, headers=headers)
            response = connection.getresponse()
            response.text = response.read().decode()
            return response

    def text(self, path):
        response = self.request(path)
        assert response.status == 200, response.text
        return response.text

    def json(self, path):
        return json.loads(self.text(path))


@contextlib.contextmanager
def smaf_web(socket_path, *flags):
    command = [BUILD / "smaf-web", "--listen", "127.0.0.1:0", "--socket", socket_path, *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Server(process.stdout.readline().split()[-1])
        finally:
            process.terminate()
    assert process.returncode == 0


class Page(webdriver.Chrome):
    """Reads by script, since an element may be replaced between two commands."""

    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        for flag in QUIET_BROWSER + (["--no-sandbox"] if os.geteuid() == 0 else []):
            options.add_argument(flag)
        super().__init__(service=Service(shutil.which("chromedriver")), options=options)

    def show(self, url, width=1400, height=900, scheme="light"):
        self.get("about:blank")
        self.complaints()
        self.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})
        self.execute_cdp_cmd("Emulation.setEmulatedMedia", {
            "features": [{"name": "prefers-color-scheme", "value": scheme}]})
        self.get(url)

    def each(self, selector, expression="e.textContent"):
        return self.execute_script(
            f"return [...document.querySelectorAll(arguments[0])].map((e) => {expression})",
            selector)

    def text(self, selector):
        return "".join(self.each(selector))

    def rows(self, table):
        return self.each(f"{table} tbody tr", "[...e.cells].map((cell) => cell.textContent)")

    def complaints(self):
        return [entry["message"] for entry in self.get_log("browser")]
