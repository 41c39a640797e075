"""A real `tcdesign serve`, and a plain client for it."""

import html
import http.client
import json
import os
import re
import signal
import subprocess
import sys
from dataclasses import dataclass
from urllib.parse import urlsplit

from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    body: bytes
    path: str

    @property
    def page(self):
        return self.body.decode()

    @property
    def text(self):
        """The words of the page, without its tags."""
        return " ".join(html.unescape(re.sub("<[^>]*>", "", self.page)).split())


def _heed_signals():
    """Undo what nohup, or a shell's background job, would hand down."""
    for number in signal.SIGHUP, signal.SIGINT:
        signal.signal(number, signal.SIG_DFL)


class Served:
    """The server runs in `folder`, where it also keeps its temporary files and its log."""

    def __init__(self, folder, *options):
        self.folder, self.temporary, self.log = folder, folder / "temporary", folder / "log.txt"
        self.temporary.mkdir(exist_ok=True)
        command = [sys.executable, "-m", "tcdesign", "serve", "--no-browser", "--port", "0"]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [*command, *map(str, options)],
                cwd=self.temporary,
                env=os.environ | {"TMPDIR": str(self.temporary)},
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
                preexec_fn=_heed_signals,
            )
        self.address = self.process.stdout.readline().strip()
        self.port, self.root = urlsplit(self.address).port, urlsplit(self.address).path

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.terminate()
        self.process.communicate(timeout=30)

    def ask(self, path="", body=None, **headers):
        """Send one request. A path that starts with no slash lies under the printed address."""
        path = path if path.startswith("/") else self.root + path
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        try:
            connection.request("GET" if body is None else "POST", path, body, headers)
            reply = connection.getresponse()
            return Reply(reply.status, reply.headers, reply.read(), path)
        finally:
            connection.close()

    def post(self, path, **fields):
        """Send a form, in which a pair of a name and a stream is a file."""
        values = {
            key: FileStorage(value[1], value[0]) if isinstance(value, tuple) else str(value)
            for key, value in fields.items()
        }
        boundary, body = encode_multipart(values)
        return self.ask(path, body, Content_Type=f'multipart/form-data; boundary="{boundary}"')

    def start(self, screen, **fields):
        """Press a screen's button, and return the path of the job."""
        return self.post(f"screen/{screen}", **fields).headers["Location"]

    def finished(self, job):
        while not json.loads(self.ask(f"{job}/state").body)["ended"]:
            pass  # the server waits before it answers
        return self.ask(job)

    def run(self, screen, **fields):
        return self.finished(self.start(screen, **fields))

    def files(self):
        return [path for path in self.temporary.rglob("*") if path.is_file()]
