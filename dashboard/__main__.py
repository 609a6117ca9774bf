"""Runs Streamlit for `linelift dashboard`, with the host, the port and the parent's process id as arguments."""

import os
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import psutil

from .workbench import LOCAL_ONLY, PASSWORD


def _end_with(parent_id: int) -> None:
    """Also if it is killed. On Windows, waiting on a pipe from it would block the loading of libraries like NumPy."""
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(parent_id)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.25)
    os._exit(0)


def main(host: str, port: str, parent_id: str) -> None:
    threading.Thread(target=_end_with, args=[int(parent_id)], daemon=True).start()
    from starlette.middleware import Middleware
    from streamlit import App, net_util

    from .gate import LocalOnly, PasswordGate

    net_util.get_external_ip = lambda: None  # it would ask a server on the internet
    import_module(".frame", __package__)  # so that no visitor waits for it
    options = {
        "server.address": host,
        "server.port": int(port),
        "server.headless": True,
        "server.fileWatcherType": "none",
        "server.maxUploadSize": 1024,  # MB
        "browser.gatherUsageStats": False,
        "global.developmentMode": False,
        "client.toolbarMode": "viewer",
        "client.showErrorDetails": "none",
        "client.showErrorLinks": False,
        "logger.hideWelcomeMessage": True,
        "logger.level": "error",
        "runner.magicEnabled": False,
        "theme.light.primaryColor": "#0072B2",
        "theme.dark.primaryColor": "#3B9AD1",
    }
    gates = [Middleware(LocalOnly)] if os.environ.get(LOCAL_ONLY) else []
    if password := os.environ.get(PASSWORD):
        gates.append(Middleware(PasswordGate, password, int(port), Path(os.environ.get("LINELIFT_PROJECT", "."))))
    script = Path(__file__).with_name("script") / "app.py"
    sys.argv = [str(script)]  # Streamlit puts the folder of this on the import path
    App(script, middleware=gates).run(config=options)


if __name__ == "__main__":
    main(*sys.argv[1:])
