"""`odescope serve` as a process on a free loopback port, and questions to it as the page sends them."""

import http.client
import json
import shutil
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import urlsplit

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def served(*arguments, python=sys.executable):
    command = [python, "-P", "-m", "odescope", "serve", "--port", "0", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Server(process.stdout.readline().strip(), process)
        finally:
            process.terminate()


class Server:
    def __init__(self, address, process):
        self.address, self.process, self.port = address, process, urlsplit(address).port

    def request(self, path, body=None, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=300)
        headers = {"Content-Type": "application/x-odescope", "Connection": "close", **headers}
        connection.request("GET" if body is None else "POST", path, body, headers)
        return connection.getresponse()

    def pieces(self, task, files, **question):
        """Yield the pieces of an answer as they come."""
        files = {name: data.encode() if isinstance(data, str) else data for name, data in files.items()}
        head = json.dumps({**question, "files": [[name, len(data)] for name, data in files.items()]})
        with self.request(f"/{task}", b"".join([head.encode(), b"\n", *files.values()])) as response:
            yield from map(json.loads, response)

    def ask(self, task, files, **question):
        return {key: value for piece in self.pieces(task, files, **question) for key, value in piece.items()}


def long_run(states=1500):
    """Return a model whose analysis takes minutes: a nonlinear cascade with one output."""
    rates = (f"x{i}' = a{i}*x{i - 1}/(K{i} + x{i - 1}) - b{i}*x{i}*x{(7 * i) % states}" for i in range(1, states))
    return "\n".join(["x0' = -b0*x0", *rates, f"outputs: x{states - 1}"])


def chromium(playwright):
    """Start the Chromium that is on the path, without its own calls to the network."""
    quiet = "gpu", "quic", "background-networking", "component-update", "sync"
    flags = ["--no-first-run", *(f"--disable-{feature}" for feature in quiet)]
    return playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
