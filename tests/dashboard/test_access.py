"""Who is let in: directly, and through nginx set up as the docs say."""

import os
import re
import shutil
import subprocess
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlencode, urlsplit

import pytest

from support.plants import SETTINGS, log_of, project_in
from support.processes import CHROMIUM, browser, dashboard, free_port, is_listening, running, until

NGINX = shutil.which("nginx", path=f"{os.environ.get('PATH', '')}{os.pathsep}/usr/sbin")
NAME = "linelift.plant.localhost"  # Chromium itself resolves it to loopback
PASSWORD = "öpen &=+ sesame"
FORM = {"Content-Type": "application/x-www-form-urlencoded"}
WEBSOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}


def ask(url, path, headers=None, method="GET", body=None):
    with closing(HTTPConnection(urlsplit(url).netloc, timeout=120)) as connection:
        connection.request(method, path, body, headers or {})
        response = connection.getresponse()
        response.text = response.read().decode(errors="replace")
        return response


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    folder, names = tmp_path_factory.mktemp("locked") / "project", {"washer": "saw", "weld": "drill", "paint": "oven"}
    other, log = '[lines.b]\nmachines = ["saw", "drill", "oven"]\nbuffers = [40, 4]\nbudget = 90\n', log_of(parts=2000)
    project = project_in(folder, SETTINGS + other, log, log.replace({"machine": names}))
    project.analyze("a")
    project.analyze("b")
    with dashboard(folder, env={"LINELIFT_PASSWORD": PASSWORD}) as url:
        yield url


@contextmanager
def proxy(folder, url):
    port, key, certificate = free_port(), folder / "linelift.key", folder / "linelift.crt"
    make = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", f"/CN={NAME}"]
    subprocess.run([*make, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    page = (Path(__file__).parents[2] / "docs/dashboard.md").read_text(encoding="utf-8")
    (server,) = re.findall(r"(?s)```nginx\n(.*?)```", page)
    ours = {"listen 443": f"listen 127.0.0.1:{port}", "linelift.example.com": NAME, "/etc/ssl": str(folder)}
    for theirs, own in (ours | {"http://127.0.0.1:8501": url}).items():
        assert theirs in server
        server = server.replace(theirs, own)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    scratch = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    alone = f"daemon off; master_process off; pid {folder}/nginx.pid; events {{}}"
    (folder / "nginx.conf").write_text(f"{alone} http {{ access_log off; {scratch} {server} }}")
    with running(NGINX, "-e", "stderr", "-c", folder / "nginx.conf", log=folder / "nginx.log"):
        until(lambda: is_listening(port), 30)
        yield f"https://{NAME}:{port}"


@pytest.mark.long
@pytest.mark.skipif(not (CHROMIUM and NGINX), reason="Chromium or nginx is not installed")
def test_behind_the_documented_proxy_a_link_survives_the_password_and_files_go_both_ways(locked, tmp_path):
    with proxy(tmp_path, locked) as url, browser() as chromium:
        page = chromium.new_page(viewport={"width": 1366, "height": 900}, ignore_https_errors=True)
        page.set_default_timeout(120_000)
        page.goto(f"{url}/plan?line=b")
        for typed, shown in (("open", "That is not the password."), (PASSWORD, "The best use of 90 points")):
            page.get_by_label("Password").fill(typed)
            page.get_by_role("button", name="Open").click()
            page.get_by_text(shown).wait_for()
        assert page.url == f"{url}/plan?line=b"
        (cookie,) = [each for each in page.context.cookies() if each["name"].startswith("linelift")]
        assert (cookie["secure"], cookie["httpOnly"], cookie["sameSite"]) == (True, True, "Lax")

        page.wait_for_selector("[data-test-script-state=notRunning]")
        with page.expect_download() as download:
            page.get_by_role("button", name="Download the plan").click()
        assert "drill" in download.value.path().read_text()
        path = urlsplit(download.value.url).path
        assert path.startswith("/media/")
        assert ask(locked, path).status == 401

        page.goto(f"{url}/plant?line=b")  # the first page, whose own address is /
        page.wait_for_url(f"{url}/?line=b")
        page.get_by_text("cut the mean repair of tip wear on weld").wait_for()
        assert not page.get_by_text("Page not found").count()

        page.goto(f"{url}/data?line=a")
        log_of(parts=20_000).to_csv(file := tmp_path / "export.csv", index=False)
        assert file.stat().st_size > 2**20  # the most that nginx takes unless it is told otherwise
        with page.expect_response(re.compile("upload_file")) as upload:
            page.locator("input[type=file]").set_input_files(file)
        assert upload.value.ok


def test_nothing_but_the_health_check_is_served_without_the_password(locked):
    assert ask(locked, "/_stcore/health").text == "ok"
    entered = ask(locked, "/", FORM, "POST", urlencode({"password": PASSWORD}))
    cookie = entered.headers["Set-Cookie"].partition(";")[0]
    (script, *_) = re.findall(r'src="\.(/static/[^"]+)"', ask(locked, "/", {"Cookie": cookie}).text)
    form = ask(locked, "/")
    assert (form.status, 'type="password"' in form.text) == (200, True)
    for stranger in ({}, {"Cookie": cookie[:-1]}):
        for path in ("/plan", script, "/favicon.png", "/_stcore/metrics", "/_stcore/host-config"):
            refused = ask(locked, path, stranger)
            assert (refused.status, refused.text) == (401, form.text)
            assert ask(locked, path, {"Cookie": cookie}).status == 200
        assert ask(locked, "/_stcore/upload_file/a/b", stranger, "PUT", "x").status == 401
        assert ask(locked, "/_stcore/stream", WEBSOCKET | stranger).status == 403
    assert ask(locked, "/_stcore/stream", WEBSOCKET | {"Cookie": cookie}).status == 101


@pytest.mark.long
@pytest.mark.parametrize("body", ["", "password=open", b"password=\xff", urlencode({"password": PASSWORD + "!"})])
def test_a_wrong_password_lets_nobody_in(locked, body):
    response = ask(locked, "/", FORM, "POST", body)
    assert (response.status, response.headers["Set-Cookie"]) == (401, None)


@pytest.mark.long
@pytest.mark.parametrize(("flags", "statuses"), [((), [403, 403]), (("--no-password",), [200, 101])])
def test_without_a_password_another_host_name_needs_the_flag(tmp_path, flags, statuses):
    (folder := tmp_path / "project").mkdir()
    with dashboard(folder, *flags, env={"LINELIFT_PASSWORD": ""}) as url:
        for host, expected in ((NAME, statuses), ("localhost:80", [200, 101]), ("[::1]:80", [200, 101])):
            page, stream = ask(url, "/", {"Host": host}), ask(url, "/_stcore/stream", WEBSOCKET | {"Host": host})
            assert [page.status, stream.status] == expected
            assert ("--no-password" in page.text) == (page.status == 403)
