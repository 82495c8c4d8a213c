"""The real app in a process of its own, and a client that uses it as a browser would."""

import html
import http.client
import json
import os
import re
import subprocess
import sys
import time
from contextlib import closing
from typing import NamedTuple
from urllib.parse import quote, urlencode, urlsplit

TIMEOUT = 120


class Reply(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes
    path: str

    @property
    def text(self):
        return self.body.decode()

    def element(self, name):
        """The text of the element with this id, if it holds only text; else None."""
        match = re.search(rf'id="{name}"[^>]*>([^<]*)</', self.text)
        return match and html.unescape(match[1])


class App:
    """`bayesdiag app`, with `folder` as its working and temporary folder. Use it in `with`."""

    def __init__(self, folder, *options, environment=()):
        self.folder = folder
        self.process = subprocess.Popen(
            [sys.executable, "-m", "bayesdiag", "app", *(options or ["--no-browser"])],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            cwd=folder,
            env=os.environ | {"TMPDIR": str(folder)} | dict(environment),
        )
        self.address = self.process.stdout.readline().removesuffix("\n")
        self.port, self.root = (parts := urlsplit(self.address)).port, parts.path

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        _, self.stderr = self.process.communicate(timeout=TIMEOUT)

    def request(self, path, body=None, headers=(), method=None):
        """One request. A path that does not start with a slash is below the token."""
        path = path if path.startswith("/") else self.root + path
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=TIMEOUT)) as link:
            link.request(method or ("GET" if body is None else "POST"), path, body, dict(headers))
            reply = link.getresponse()
            return Reply(reply.status, reply.headers, reply.read(), path)

    def follow(self, path, body=None):
        """The reply after any redirects."""
        reply = self.request(path, body)
        return self.follow(reply.headers["location"]) if reply.status == 303 else reply

    def upload(self, name, content):
        """Send a file's text or bytes, and return its key, which is the value of its field."""
        content = content.encode() if isinstance(content, str) else content
        return json.loads(self.request(f"uploads?name={quote(name, safe='')}", content).body)["key"]

    def start(self, command, choices):
        """Submit a form, and return the path of the page that it leads to."""
        return self.request(f"ask/{command}", urlencode(choices, doseq=True)).headers["location"]

    def wait(self, path):
        """The result's page, or the form with its error, once the run at this path has ended."""
        deadline = time.monotonic() + TIMEOUT
        while 'id="running"' in (reply := self.follow(path)).text:
            assert time.monotonic() < deadline
        return reply

    def run(self, command, choices):
        return self.wait(self.start(command, choices))
