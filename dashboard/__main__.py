"""Runs Streamlit for `linelift dashboard`, with the host and the port as arguments."""

import os
import sys
import threading
from importlib import import_module
from pathlib import Path

from ..service.serving.viewer import is_loopback


def _end_with_parent() -> None:
    """The parent holds the other end of standard input, and it closes even if the parent is killed."""
    while os.read(0, 1024):
        pass
    os._exit(0)


def main(host: str, port: str) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    from streamlit import net_util
    from streamlit.web import cli

    net_util.get_external_ip = lambda: None  # it would ask a server on the internet
    for name in ("onboarding", "lever_tables", "render.html", "serving.health"):  # so that no visitor waits for them
        import_module(f"..service.{name}", __package__)
    options = {
        "server.address": host,
        "server.port": port,
        "server.headless": True,
        "server.fileWatcherType": "none",
        "server.maxUploadSize": 1024,  # MB
        "browser.gatherUsageStats": False,
        "global.developmentMode": False,
        "client.toolbarMode": "viewer",
        "client.showErrorDetails": "none",
        "client.showErrorLinks": "false",
        "logger.hideWelcomeMessage": True,
        "logger.level": "error",
        "runner.magicEnabled": False,
        "theme.light.primaryColor": "#0072B2",
        "theme.dark.primaryColor": "#3B9AD1",
    }
    flags = [f"--{name}={value}" for name, value in options.items()]
    if is_loopback(host):  # else a web page could reach it by pointing its own name at this computer
        flags += [f"--server.allowedHosts={name}" for name in ("localhost", host)]
    cli.main(["run", str(Path(__file__).with_name("script") / "app.py"), *flags], prog_name="linelift")


if __name__ == "__main__":
    main(*sys.argv[1:])
