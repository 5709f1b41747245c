"""Marks for tests that need what Windows or Wine lacks, or what only Windows has."""

import sys
import tempfile
from pathlib import Path

import pytest

WINDOWS = sys.platform == "win32"


def _is_wine():
    import ctypes

    return hasattr(ctypes.windll.ntdll, "wine_get_version")


def _makes_links():
    with tempfile.TemporaryDirectory() as folder:
        try:
            (link := Path(folder, "link")).symlink_to(folder)
        except OSError:
            return False
        return link.is_symlink()


def _not_on_windows(reason):
    return pytest.mark.skipif(WINDOWS, reason=reason)


WINE = WINDOWS and _is_wine()
LINKS = not WINDOWS or _makes_links()

only_on_windows = pytest.mark.skipif(not WINDOWS, reason="tests what only Windows has")
needs_links = pytest.mark.skipif(not LINKS, reason="Wine, or this account, makes no symbolic links")
needs_byte_names = _not_on_windows("names on Windows are text, never bytes of another encoding")
needs_any_name = _not_on_windows('names on Windows hold no control character, nor <>:"|?*')
needs_case_twins = _not_on_windows("a folder on Windows holds no names that differ only in case")
needs_signals = _not_on_windows("Windows has no POSIX signals")
needs_fifos = _not_on_windows("Windows has no named pipes or devices in folders")
needs_terminal = _not_on_windows("Windows has no pseudo-terminal module")
needs_resource_limits = _not_on_windows("Windows has no setrlimit")
needs_file_modes = _not_on_windows("Windows has no POSIX permission bits")
needs_c_locale = _not_on_windows("Windows takes no encoding or language from LC_ALL")
