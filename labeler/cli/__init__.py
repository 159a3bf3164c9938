"""Arguments in, text out. Commands import what they need when run, so --help is quick."""

import os
import sys

from labeler.errors import LabelerError, at_shell


@at_shell()
def main() -> None:
    # The matrices are small, and --jobs is the way to use more cores.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        from labeler.cli.app import app
        from labeler.cli.terminal import show_log

        show_log()
        app(prog_name="labeler")
    except (LabelerError, OSError) as error:
        from labeler.cli.terminal import complain

        names_file = isinstance(error, OSError) and error.filename
        complain(f"{names_file}: {getattr(error, 'strerror', '')}" if names_file else str(error))
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
