"""The start of the ``molprep`` command, and of ``python -m molprep``."""

import _signal  # type: ignore[import-not-found]


def run() -> None:
    # Until the command has its own handler, Ctrl-C ends the process at once and with no traceback.
    if _signal.getsignal(_signal.SIGINT) is _signal.default_int_handler:
        _signal.signal(_signal.SIGINT, _signal.SIG_DFL)
    from molprep.cli import main

    main(prog_name="molprep")


if __name__ == "__main__":
    run()
