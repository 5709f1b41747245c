import os
import re
import select
import shutil
import signal
import string
import subprocess
import sys

import pytest

from crosswalk.cli.account import Account
from crosswalk.cli.console import Console
from crosswalk.core.findings import finding
from crosswalk.core.results import Result
from crosswalk.core.texts import system_language, table
from crosswalk.core.version import VERSION
from tests.support import FIXTURES

RECORD = FIXTURES / "neo2" / "record.neo"
posix = pytest.mark.skipif(os.name != "posix", reason="needs a terminal or POSIX file names")


@pytest.fixture
def cut(tmp_path):
    """A record whose first payload is shorter than it says."""
    path = tmp_path / "in" / "cut.neo"
    path.parent.mkdir()
    path.write_bytes(RECORD.read_bytes().replace(b">142<", b">999<"))
    return path


def test_convert_validate_and_restore_each_end_with_a_summary_and_the_next_step(cli, tmp_path):
    out, back = tmp_path / "out", tmp_path / "back"
    for arguments, outcome in (
        (["convert", RECORD, "--to", "neo3", "-o", out], "1 converted"),
        (["validate", out], "1 valid"),
        (["restore", out, "-o", back], "1 restored"),
    ):
        ran = cli(*arguments, "--jobs", 1)
        assert (ran.status, ran.err) == (0, "")
        assert f"Items: 1 ({outcome}, 0 failed)" in ran.out
        assert ran.out.splitlines()[-1].startswith("Next: ")
    assert (back / "record.neo").read_bytes() == RECORD.read_bytes()
    assert {"crosswalk-report.html", "crosswalk-findings.csv"} < {p.name for p in out.iterdir()}


def test_restore_on_the_sources_themselves_asks_for_the_packages(cli, tmp_path):
    ran = cli("restore", RECORD, "-o", tmp_path, "-j", 1)
    assert "Next: None of these is a NEO3 package." in ran.out


def test_a_finding_names_source_level_code_cause_and_place(cli, cut):
    ran = cli("validate", cut, "-j", 1)
    assert ran.status == 1
    pattern = r": error payload-size-mismatch: 보수 계획.txt holds 142 bytes, .*999.*\(line \d+, /"
    assert re.search(re.escape(str(cut)) + pattern, ran.out)
    assert "Errors: 1 (payload-size-mismatch 1)" in ran.out
    allowed = cli("validate", cut, "-j", 1, "--allow", "payload-size-mismatch", "--lang", "ko")
    assert allowed.status == 0
    assert "warning payload-size-mismatch: 보수 계획.txt는 142바이트" in allowed.out
    assert ") [경고]\n" in allowed.out


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["convert", RECORD, "--to", "neo4", "-o", "out", "-j", 1], "format-unknown"),
        (["convert", RECORD, "--to", "cards:start", "-o", "out", "-j", 1], "format-unknown"),
        (["convert", RECORD, "-o", "out"], "--to"),
        (["validate", RECORD, "--jobs", 0], "--jobs"),
        (["validate", RECORD, "--lang", "fr"], "--lang"),
        (["show", "absent.neo"], "absent.neo"),
        (["show", RECORD, "--settings", "absent.toml"], "absent.toml"),
        (["mapping", "check", "--mappings", "absent"], "folder-missing"),
        (["mapping", "compile", "neo2-to-neo4"], "Did you mean: neo2-to-neo3"),
    ],
)
def test_a_wrong_call_exits_with_2_and_writes_nothing(cli, tmp_path, monkeypatch, arguments, said):
    monkeypatch.chdir(tmp_path)
    ran = cli(*arguments)
    assert (ran.status, ran.out) == (2, "")
    assert said in ran.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "call",
    [
        "",
        "conver",
        "convert a",
        "convert --to neo3 -o out",
        "convert a --to",
        "validate a --stric",
        "validate a --xyzzy",
        "validate a --strict=yes",
        "validate a -j 0",
        "validate a -j many",
        "convert a --to neo3 -o out --container tar",
        "show a b",
        "mapping",
        "mapping doc --help",
        "amend --help",
        "validate a --settings absent.toml",
    ],
)
def test_a_korean_run_leaves_no_english_sentence(cli, monkeypatch, call):
    monkeypatch.setenv("LC_ALL", "ko_KR.UTF-8")
    ran = cli(*call.split())
    said = re.sub(r"crosswalk( [a-z]+)*|'.*?'|\[Errno \d+\]", "", ran.out + ran.err)
    assert ran.status == (0 if "--help" in call else 2)
    assert re.search("[가-힣]", said) and not re.findall(r"\b[A-Z][a-z]+(?::| [a-z]+ )", said)


def test_version_and_help_in_both_languages(cli):
    assert cli("--version")[:2] == (0, f"crosswalk {VERSION}\n")
    assert "Treat warnings as errors" in cli("convert", "--help").out
    assert "경고를 오류로" in cli("convert", "--help", "--lang=ko").out


@pytest.mark.parametrize(
    ("locale", "lang"),
    [
        ({"LANG": "ko_KR.UTF-8"}, "ko"),
        ({"LANG": "Korean_Korea.949"}, "ko"),
        ({"LANG": "kok_IN"}, "en"),
        ({"LANG": "ko_KR.eucKR", "LC_ALL": "C"}, "en"),
        ({"LANG": "en_US", "LC_MESSAGES": "ko_KR"}, "ko"),
    ],
)
def test_the_locale_decides_the_language(monkeypatch, locale, lang):
    for name in ("LC_ALL", "LC_MESSAGES", "LANG"):
        monkeypatch.setenv(name, locale.get(name, ""))
    assert system_language() == lang


def test_each_text_has_the_same_blanks_in_both_languages():
    for key, row in table().items():
        en, ko = ({part[1] for part in string.Formatter().parse(row[x])} for x in ("en", "ko"))
        assert row["ko"] and en - {None} == ko - {None}, key


@pytest.mark.parametrize(("command", "lines"), [("convert", 30), ("validate", 2000)])
def test_convert_prints_only_the_first_findings_and_validate_prints_all(capsys, command, lines):
    account = Account(command, Console("en"))
    for number in range(1000):
        found = [finding("file-empty"), finding("unsigned"), finding("not-a-package", format="x")]
        account.add(Result(f"{number}.neo", "failed", findings=found))
    assert len(capsys.readouterr().out.splitlines()) == lines


@posix
@pytest.mark.parametrize(
    ("env", "codec", "word"),
    [
        ({"PYTHONIOENCODING": "cp949"}, "cp949", "실패"),
        ({"PYTHONIOENCODING": "ascii"}, "ascii", r"\uc2e4\ud328"),
        ({"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}, "utf-8", "실패"),
    ],
)
def test_no_console_and_no_file_name_causes_a_crash(start, tmp_path, env, codec, word):
    for name in ("[bold]😀[red].xml", "a\x1b[2J\nb.xml"):
        (tmp_path / name).touch()
    process = start("validate", tmp_path, "--lang", "ko", "-j", 1, env=env)
    out, err = process.communicate()
    assert (process.returncode, err) == (1, b"")
    assert word in out.decode(codec)
    assert rb"a\x1b[2J\nb.xml: error" in out and b"[bold]" in out and b"\x1b" not in out


def test_a_closed_pipe_does_not_stop_the_work(start, tmp_path, cut):
    shutil.copy(RECORD, cut.parent)
    process = start("convert", cut.parent, "--to", "neo3", "-o", tmp_path / "out", "-j", 1)
    process.stdout.close()
    with process.stderr:
        assert (process.stderr.read(), process.wait()) == (b"", 1)
    assert (tmp_path / "out" / "record.neo3").is_file()


@posix
def test_ctrl_c_exits_with_130(start, tmp_path):
    for number in range(3000):  # their findings overfill the pipe, so the run cannot end by itself
        (tmp_path / f"{number}.xml").touch()
    process = start("validate", tmp_path, "-j", 1, bufsize=0)
    process.stdout.readline()
    process.send_signal(signal.SIGINT)
    out, err = process.communicate()
    assert (process.returncode, err) == (130, b"")
    assert b"Interrupted" in out


def test_ctrl_c_while_the_command_is_loading_exits_with_130_too():
    script = (
        "import crosswalk.cli as cli, signal\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "cli.start_early = lambda arguments: signal.raise_signal(signal.SIGINT)\n"
        "cli.main()"
    )
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, check=False)
    assert (ran.returncode, ran.stderr) == (130, b"")


def read_until(terminal, words):
    screen = b""
    while words not in screen:
        assert select.select([terminal], [], [], 60)[0], screen
        screen += os.read(terminal, 4096)
    return screen


@posix
def test_a_terminal_gets_progress_and_is_asked_for_an_encrypted_key(start, tmp_path):
    import pty

    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    key, certificate = tmp_path / "key.pem", tmp_path / "cert.pem"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=Test"
    files = ["-passout", "pass:열쇠-1234", "-keyout", key, "-out", certificate]
    subprocess.run([*request.split(), *files], check=True, capture_output=True)
    signing = ["convert", RECORD, "--to", "neo3", "--sign-key", key, "--sign-cert", certificate]

    ours, theirs = pty.openpty()
    streams = {"stdin": theirs, "stderr": theirs, "start_new_session": True}
    env = {"TERM": "xterm", "CROSSWALK_KEY_PASSWORD": ""}
    process = start(*signing, "-o", tmp_path / "a", "-j", 1, env=env, **streams)
    os.close(theirs)
    read_until(ours, b"Password of")
    os.write(ours, "열쇠-1234\n".encode())
    assert "열쇠".encode() not in read_until(ours, b"1 done, 0 failed")
    assert b"1 converted" in process.communicate()[0]
    os.close(ours)

    env = {"CROSSWALK_KEY_PASSWORD": "열쇠-1234"}
    process = start(*signing, "-o", tmp_path / "b", "-j", 1, env=env, stdin=subprocess.DEVNULL)
    assert b"1 converted" in process.communicate()[0]


def test_starting_loads_no_heavy_library():
    script = "import sys, crosswalk.cli.app as app; app.command_line('en'); print(*sys.modules)"
    ran = subprocess.run([sys.executable, "-c", script], cwd=FIXTURES.parent, capture_output=True)
    loaded = set(ran.stdout.decode().split())
    assert "typer" in loaded
    assert not loaded & {"rich", "jinja2", "lxml", "saxonche", "openpyxl", "cryptography"}
