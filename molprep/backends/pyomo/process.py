"""The child processes in which Pyomo runs.

Pyomo redirects the standard streams of its whole process, keeps its temporary files in one global
stack, and cannot be interrupted from another thread. In a process of its own, none of that matters.
"""

import os
import pickle
import subprocess
import sys
import threading
import weakref
from contextlib import suppress
from typing import Any

from molprep.errors import InputError, SolverError


def kill_tree(pid: int) -> None:
    """End a host and the solver that it started."""
    import psutil

    with suppress(psutil.Error):
        host = psutil.Process(pid)
        for process in (*host.children(recursive=True), host):
            with suppress(psutil.Error):
                process.kill()


class Host:
    """One process that serves ``host.Service``. It ends by itself when this process does."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            # -P keeps a file in the working folder from standing in for a module.
            [sys.executable, "-P", "-m", "molprep.backends.pyomo.host"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
            start_new_session=True,
        )
        self._killing = threading.Lock()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(self, method: str, *arguments: Any) -> Any:
        """Return what the service's method returns. Any fault but a wrong input is a SolverError."""
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None
        assert replies is not None
        try:
            pickle.dump((method, arguments), requests, pickle.HIGHEST_PROTOCOL)
            requests.flush()
            kind, reply = pickle.load(replies)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self.kill()
            raise SolverError("the solver's process ended before it answered") from None
        except BaseException:
            # After Ctrl-C the reply is still to come, and would be taken for that of the next call.
            self.kill()
            raise
        if kind != "done":
            raise InputError(reply) if kind == "refused" else SolverError(reply)
        return reply

    def kill(self) -> None:
        """End the process and its children, and wait for it. Any thread may call this, more than once."""
        with self._killing:
            if self._process.returncode is None:
                kill_tree(self._process.pid)
                self._process.wait()
            for pipe in (self._process.stdin, self._process.stdout):
                with suppress(OSError):
                    if pipe is not None:
                        pipe.close()


class HostPool:
    """The idle hosts of one backend, kept because importing Pyomo is slow. They end with the pool."""

    def __init__(self) -> None:
        self._idle: list[Host] = []
        weakref.finalize(self, _kill_all, self._idle)

    def take(self) -> Host:
        with suppress(IndexError):
            while not (host := self._idle.pop()).alive:
                host.kill()
            return host
        return Host()

    def give_back(self, host: Host) -> None:
        self._idle.append(host)

    def clear(self) -> None:
        _kill_all(self._idle)


def _kill_all(hosts: list[Host]) -> None:
    with suppress(IndexError):
        while True:
            hosts.pop().kill()
