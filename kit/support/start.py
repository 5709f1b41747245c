"""Runs the command line on what install.py has unpacked, and on no other package."""

import site
import sys
from pathlib import Path

LIBRARIES = Path(__file__).absolute().parents[1] / "lib" / "{}.{}".format(*sys.version_info)

if __name__ == "__main__":
    if not LIBRARIES.is_dir():
        print("먼저 install.cmd를 실행하십시오.\nRun install.cmd first.", file=sys.stderr)
        sys.exit(2)
    site.addsitedir(str(LIBRARIES))
    from crosswalk.cli import main

    main()
