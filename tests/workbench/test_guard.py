"""Who gets an answer from the workbench."""

import http.client
import re
import sys
from contextlib import closing
from urllib.parse import quote, urlencode

import psutil
import pytest

from tests.batch.holdings import RECORD, finish, start, until


def ask(bench, path="/", form=None, token=True, **headers):
    if token:
        headers["Cookie"] = f"crosswalk-{bench.port}={bench.token}"
    if form is not None:
        headers["Content-Type"] = "application/x-www-form-urlencoded"
    with closing(http.client.HTTPConnection("127.0.0.1", bench.port, timeout=120)) as connection:
        body = None if form is None else urlencode(form)
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request("GET" if form is None else "POST", path, body, headers)
        answer = connection.getresponse()
        answer.body = answer.read()
        return answer


def test_it_listens_on_loopback_alone(served):
    sockets = psutil.Process(served.process.pid).net_connections()
    if not sockets:
        pytest.skip("Wine does not tell which sockets a process has")
    assert {one.laddr.ip for one in sockets} == {"127.0.0.1"}


@pytest.mark.parametrize(
    "path", ["/", "/?token=wrong", "/?token=%ED%95%9C", "/guide", "/static/progress.js", "/x"]
)
def test_nothing_is_served_without_the_token(served, path):
    answer = ask(served, path, token=False)
    assert (answer.status, answer.getheader("Set-Cookie")) == (403, None)


def test_the_printed_address_gives_a_cookie_that_no_script_or_other_site_gets(served):
    answer = ask(served, f"/?token={served.token}", token=False)
    assert answer.status == 200
    assert {"HttpOnly", "SameSite=Strict"} < set(answer.getheader("Set-Cookie").split("; "))
    assert "default-src 'none'" in answer.getheader("Content-Security-Policy")


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Host": "127.0.0.1"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site"},
        {"Sec_Fetch_Site": "same-site"},
    ],
)
def test_another_host_or_site_is_refused_even_with_the_token(served, headers):
    assert ask(served, f"/?token={served.token}", **headers).status == 403
    assert ask(served, "/settings", {"institution.name": "남의 기관"}, **headers).status == 403
    assert "남의 기관".encode() not in ask(served, "/settings").body


def test_a_run_and_its_files_without_a_browser(served, tmp_path):
    (source := tmp_path / "기록#1.neo").write_bytes(RECORD)
    form = {"inputs": f'"{source}"', "output": str(tmp_path / "out")}
    run = ask(served, "/jobs/migrate", form).getheader("Location")
    until(lambda: ask(served, run + "/progress").status == 204)
    assert ask(served, run + "/files/crosswalk-findings.csv").status == 200
    assert ask(served, run + "/files/" + quote("기록#1.neo3")).status == 404
    for record in re.findall(r'href="(/records/[^"]+)"', ask(served, run).body.decode()):
        name = re.search(r'href="\./([^"]+txt)"', ask(served, record).body.decode())[1]
        answer = ask(served, record + name)
        assert (answer.status, len(answer.body)) == (200, 142)
        assert answer.getheader("Content-Type") == "application/octet-stream"
        assert answer.getheader("Content-Disposition").startswith("attachment")
        assert ask(served, record + "no-such-file").status == 400


def test_a_port_in_use_is_a_wrong_call(served):
    status, text = finish(start("ui", "--port", str(served.port), "--no-browser"))
    assert status == 2 and "port-unusable" in text


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM to catch")
def test_it_ends_cleanly_when_it_is_told_to(launch):
    bench = launch()
    assert ask(bench).status == 200
    bench.process.terminate()
    status, text = finish(bench.process)
    assert status == 0 and "Warning" not in text
