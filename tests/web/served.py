"""`dcsim serve`, as a process of its own. DCSIM_PYTHON names another install to test."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import urlsplit


class Server:
    def __init__(self, process):
        self.process, self.address = process, process.stdout.readline().split()[-1]
        parts = urlsplit(self.address)
        self.home, self.port = f"http://{parts.netloc}", parts.port
        self.token = parts.query.removeprefix("token=")


@contextmanager
def serving(port=0):
    command = [
        os.environ.get("DCSIM_PYTHON", sys.executable),
        "-m",
        "dcsim",
        "serve",
        "--port",
        str(port),
        "--no-browser",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Server(process)
            process.send_signal(signal.SIGINT)
            assert process.wait(20) == 0
        finally:
            process.kill()
