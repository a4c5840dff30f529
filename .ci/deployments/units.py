"""Reads the systemd units, as docs/deployment.md installs them."""

import re
import shlex
from collections import defaultdict
from pathlib import Path

from stage import Service, output, read_variables, require

HOME = "/opt/noticedb"
USER = (10001, 10001)  # Stands for the ids that systemd-sysusers chooses.
MOST_EXPOSURE = 15  # Of 100, as systemd-analyze counts.


def read(stage, names):
    folder = stage.bind(stage.deploy / "systemd")
    state = stage.volume()
    services = {name: _service(stage, folder, name, state) for name in names}
    for name in names:
        unit = folder / f"noticedb-{name}.service"
        unit.write_text(unit.read_text().replace(HOME, str(stage.home)))
        # A misspelt key is only a warning.
        warnings = output("systemd-analyze", "verify", "--recursive-errors=no", unit)
        require(not warnings, warnings)
        output("systemd-analyze", "security", "--offline=true", f"--threshold={MOST_EXPOSURE}", unit)
    return services


def _service(stage, folder, name, state):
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
        environment |= read_variables(installed(path))
    credentials = {key: installed(path) for key, path in (line.split(":") for line in settings["LoadCredential"])}
    ((command,), (directory,)) = settings["ExecStart"], settings["StateDirectory"]
    return Service(
        name=name,
        command=[re.sub(r"\$\{(\w+)}", lambda match: environment[match[1]], word) for word in shlex.split(command)],
        environment=environment,
        user=USER,
        mounts={
            HOME: stage.home,
            environment["CREDENTIALS_DIRECTORY"]: stage.project(credentials, USER, 0o400),
            f"/var/lib/{directory}": stage.volume(USER, int(settings["StateDirectoryMode"][-1], 8)),
        },
        grace_seconds=int(settings["TimeoutStopSec"][-1]),
    )
