"""Reads the systemd units, as docs/operating/deploy.md installs them."""

import re
import shlex
from collections import defaultdict
from pathlib import Path

from stage import Service, for_several_dcs, output, read_variables, require

HOME = "/opt/noticedb"
USER = (10001, 10001)  # Stands for the ids that systemd-sysusers chooses.
MOST_EXPOSURE = 15  # Of 100, as systemd-analyze counts.


def read(stage, names):
    """The units of these names, on one machine."""
    return _install(stage, _copy(stage), names, "localhost", {})


def read_group(stage):
    """A machine for each of the peers in replica.env."""
    peers = _hosts(stage.deploy / "systemd/replica.env", "NOTICEDB_PEERS")
    services = []
    for node, host in peers.items():
        folder = _copy(stage)
        settings = folder / "replica.env"
        settings.write_text(settings.read_text().replace("NOTICEDB_NODE=\n", f"NOTICEDB_NODE={node}\n"))
        services += _install(stage, folder, ["replica"], host, {other: other for other in peers.values()})
    return services


def read_several_dcs(stage):
    """A machine for the TC, and one for each of the DCs in tc.env."""
    folder = _copy(stage)
    for file in folder.glob("*.env"):
        file.write_text(for_several_dcs(file.read_text()))
    hosts = {host: host for host in _hosts(folder / "tc.env", "NOTICEDB_DC").values()}
    dcs = [service for host in hosts for service in _install(stage, folder, ["dc"], host, {})]
    for dc in dcs:
        require(dc.environment["NOTICEDB_LISTEN"].startswith("0.0.0.0:"), f"no other machine can reach {dc.name}")
    return _install(stage, folder, ["tc"], "localhost", hosts) + dcs


def _hosts(file, variable):
    """The hosts in a list of addresses, by what stands before each one's equals sign."""
    return dict(re.findall(r"(?:([^,=]+)=)?([^,=]+):\d+", read_variables(file.read_text())[variable]))


def _copy(stage):
    return stage.bind(stage.deploy / "systemd")


def _install(stage, folder, names, host, peers):
    state = stage.volume()
    services = [_service(stage, folder, name, state, host, peers) for name in names]
    for name in names:
        # The copy to check names this archive, since systemd-analyze looks for the command.
        unit = _copy(stage) / f"noticedb-{name}.service"
        unit.write_text(unit.read_text().replace(HOME, str(stage.home)))
        # A misspelt key is only a warning.
        warnings = output("systemd-analyze", "verify", "--recursive-errors=no", unit)
        require(not warnings, warnings)
        output("systemd-analyze", "security", "--offline=true", f"--threshold={MOST_EXPOSURE}", unit)
    return services


def _service(stage, folder, name, state, host, peers):
    settings = defaultdict(list)
    for file in [folder / f"noticedb-{name}.service", *folder.glob("noticedb-.service.d/*.conf")]:
        for key, value in re.findall(r"(?m)^(\w+)=(.*)$", file.read_text().replace("\\\n", " ")):
            settings[key].append(value)

    def installed(path):
        relative = Path(path).relative_to("/etc/noticedb")
        return stage.deploy / relative if relative.parts[0] == "secrets" else folder / relative

    (user,) = settings["User"]
    made = output("systemd-sysusers", "--dry-run", f"--root={state}", folder / "sysusers.conf")
    require(f"Creating user '{user}'" in made, f"sysusers.conf does not make {user}:\n{made}")

    environment = {"CREDENTIALS_DIRECTORY": "/run/credentials"}
    for path in settings["EnvironmentFile"]:
        environment |= read_variables(installed(path).read_text())
    credentials = {key: installed(path) for key, path in (line.split(":") for line in settings["LoadCredential"])}
    ((command,), (directory,)) = settings["ExecStart"], settings["StateDirectory"]
    return Service(
        name=f"{name} on {host}",
        command=[re.sub(r"\$\{(\w+)}", lambda match: environment[match[1]], word) for word in shlex.split(command)],
        environment=environment,
        user=USER,
        mounts={
            HOME: stage.home,
            environment["CREDENTIALS_DIRECTORY"]: stage.project(credentials, USER, 0o400),
            f"/var/lib/{directory}": stage.volume(USER, int(settings["StateDirectoryMode"][-1], 8)),
        },
        machine=host,
        host=host,
        peers=peers,
        grace_seconds=int(settings["TimeoutStopSec"][-1]),
    )
