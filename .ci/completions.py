"""Presses Tab in bash and zsh, with the scripts of the unpacked archive that the argument names."""

import os
import shlex
import sys
import tempfile
from pathlib import Path

import pexpect

COMPLETED = {
    "ser": "serve",
    "rest": "restore",
    "tc --dc-t": "tc --dc-token",
    "serve --metrics-l": "serve --metrics-listen",
    "scan --json --rev": "scan --json --reverse",
    "scan --dc-t": "scan --dc-t",
    "dc --tls-cert cer": "dc --tls-cert cert.pem",
    "verify --data sto": "verify --data store",
}
ONLY_IN_ZSH = {"serve --sync int": "serve --sync interval"}


def try_shell(command, setup, cases, folder):
    environment = {"PATH": os.environ["PATH"], "HOME": folder, "TERM": "dumb"}
    shell = pexpect.spawn(command, cwd=folder, env=environment, encoding="utf-8", timeout=30)
    try:
        # The command only says what the completed line gave it.
        shell.sendline(f"""{setup}; noticedb() {{ printf '%s[%s]\\n' given "$*"; }}; PS1=$'\\x40 '""")
        for typed, expected in cases.items():
            shell.expect("@ ")
            shell.sendline(f"noticedb {typed}\t")
            shell.expect(r"given\[(.*?)/?\]")
            if shell.match[1] != expected:
                sys.exit(f"{command}: '{typed}' became '{shell.match[1]}', not '{expected}'")
    finally:
        shell.close(force=True)


def main():
    scripts = shlex.quote(f"{sys.argv[1]}/completion")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "store").mkdir()
        Path(folder, "cert.pem").touch()
        try_shell("bash --norc", f". {scripts}/noticedb.bash", COMPLETED, folder)
        compinit = f"fpath+=({scripts}); autoload -U compinit; compinit -u -D"
        try_shell("zsh -f", compinit, COMPLETED | ONLY_IN_ZSH, folder)


main()
