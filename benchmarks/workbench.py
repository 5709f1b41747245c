"""How long the workbench takes to answer for the pages of a large run.

usage: python benchmarks/workbench.py [COUNT]

One signed record is migrated through a real workbench. Its line of the report is then repeated
with other names, titles and identifiers; one item in 10 gets a warning, and one in 100 fails.
"""

import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import psutil
from harness import CROSSWALK
from records import write_holdings

from crosswalk.core.findings import finding
from crosswalk.report import jsonl


def multiply(report: Path, count: int) -> None:
    line = report.read_bytes()
    with report.open("wb") as file:
        for number in range(count):
            result = jsonl.result_of(line)
            result.source += f".{number}"
            result.title += f" 제{number}호"
            result.identifier += f"-{number:06}"
            if number % 10 == 9:
                result.findings.append(finding("payload-empty", name=f"붙임 {number}.hwp"))
            if number % 100 == 99:
                result.status = "failed"
                result.findings.append(finding("file-truncated"))
            file.write(jsonl.line_of(result, "ko"))


def measure(scratch: Path, address: str, count: int) -> None:
    browser = build_opener(ProxyHandler({}), HTTPCookieProcessor())
    browser.open(address).close()
    form = {"inputs": write_holdings(scratch / "in", [4000]), "output": scratch / "out"}
    run = browser.open(address.partition("?")[0] + "jobs/migrate", urlencode(form).encode()).url
    while browser.open(f"{run}/progress").status == 200:
        time.sleep(0.2)
    multiply(report := scratch / "out" / jsonl.NAME, count)
    print(f"{count:,} items, a report of {report.stat().st_size / 1e6:.0f} MB")

    def seconds(expected: int, **asked: object) -> float:
        start = time.perf_counter()
        page = browser.open(f"{run}?{urlencode(asked)}").read().decode()
        if f"<small>{expected:,}건</small>" not in page:
            raise SystemExit(f"{json.dumps(asked)} did not find {expected} items")
        return time.perf_counter() - start

    print(f"  {'first opening':16}{seconds(count):6.2f} s")
    for name, expected, asked in (
        ("first page", count, {}),
        ("last page", count, {"start": count - 50}),
        ("by status", count // 100, {"status": "failed"}),
        ("by cause", count // 10, {"code": "payload-empty"}),
        ("by title", 1, {"text": f"제{count - 1}호"}),
        ("by identifier", 1, {"text": f"000000-{count - 1:06}"}),
    ):
        print(
            f"  {name:16}{statistics.median(seconds(expected, **asked) for _ in range(5)):6.2f} s"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        command, env = [*CROSSWALK, "ui", "--no-browser"], os.environ | {"CROSSWALK_HOME": folder}
        with subprocess.Popen(command, env=env, stdout=subprocess.PIPE) as server:
            try:
                first = server.stdout.readline().decode()
                measure(Path(folder), re.search(r"http\S+", first)[0], int([*sys.argv, 200_000][1]))
                print(f"  memory {psutil.Process(server.pid).memory_info().rss / 1e6:.0f} MB")
            finally:
                server.terminate()
