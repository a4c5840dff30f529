"""Adds a DC to a store that runs, and removes it again, as docs/operating/deploy.md says."""

import os

from calls import client
from stage import port_in, require


def _run(stage, tc, *command, script=""):
    done = client(stage, [tc], "client/admin.token", *command, script=script)
    require(done.returncode == 0, f"{' '.join(command)} gave: {done.stdout}")
    return done.stdout


def _address(stage, tc, dc):
    return stage.translate(tc, f"{dc.host}:{port_in(dc.environment, 'NOTICEDB_LISTEN')}")


def add(stage, tc, dc):
    # A store of a few keys has nothing to share.
    ballast = "".join(f"put ballast/{number} {os.urandom(4096).hex()}\n" for number in range(300))
    _run(stage, tc, "shell", script=f"begin\n{ballast}commit\n")
    address = _address(stage, tc, dc)
    _run(stage, tc, "layout", "balance", "--add", address)
    require(address in _run(stage, tc, "layout", "list"), f"{dc.name} got no keys")


def remove(stage, tc, dc, records):
    """Stops the DC, and returns what it has logged."""
    address = _address(stage, tc, dc)
    _run(stage, tc, "layout", "balance", "--remove", address)
    require(address not in _run(stage, tc, "status", "--all"), f"the TC would still miss {dc.name}")
    log = stage.stop(dc)
    found = _run(stage, tc, "shell", script="del --prefix ballast/\nscan\n")
    require(found == records, f"without {dc.name}, the store has: {found}")
    return log
