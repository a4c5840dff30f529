"""Starts each deployment, and uses it. Takes the unpacked archive, a scratch directory, and JDKs."""

import json
import sys
from pathlib import Path

import compose_file
import group
import layout
import manifests
import units
from calls import client, fetch, metric, metrics_url
from stage import Stage, output, read_variables, require

STOP_SECONDS = 60  # What a server gives itself.
# With several DCs, each of them has one of these keys.
TRANSFER = "begin\nput a 100\nadd a -30\nadd k 10\nadd z 20\ncommit\nscan\n"
RECORDS = "a\t70\nk\t10\nz\t20\n"

SERVE = ["serve"]
PAIR = ["tc", "dc"]
TWO_DCS = ["tc", "dc", "dc"]
SEVERAL_DCS = ["tc", "dc", "dc", "dc"]
GROUP = ["replica", "replica", "replica"]


def await_probes(stage, server):
    metrics = metrics_url(server)
    stage.await_value(f"{metrics}/readyz", lambda: fetch(stage, server, f"{metrics}/readyz")[0], 200)
    for url in [f"{metrics}/livez", *server.probes]:
        require(fetch(stage, server, url) == (200, b"ok\n"), f"{url} does not answer as a probe")
    require(fetch(stage, server, f"{metrics}/metrics")[0] == 401, f"{server.name} shows its metrics to anyone")
    if server.health_command:
        command, options = stage.prepare(server, server.health_command)
        output(*command, **options)


def await_scrapes(stage, prometheus, servers):
    address = compose_file.flag(prometheus, "--web.listen-address")

    def health():
        status, body = fetch(stage, prometheus, f"http://{address}/api/v1/targets")
        targets = json.loads(body)["data"]["activeTargets"] if status == 200 else []
        return {target["labels"]["job"]: target["lastError"] or target["health"] for target in targets}

    jobs = {"tc": "noticedb-tc", "dc": "noticedb-dc", "replica": "noticedb-group"}
    stage.await_value("the scrapes", health, {f"{jobs[server.role]} {server.host}": "up" for server in servers})


def check_tokens_stay_apart(stage, tc, dc):
    for server, token, command, script, refusal in [
        (dc, "client/admin.token", "status", "", "token"),
        (tc, "prometheus/tc.token", "shell", "get a\n", "prefix"),
    ]:
        done = client(stage, [server], token, command, script=script)
        require(done.returncode == 3 and refusal in done.stdout, f"{server.name} answers {token} with: {done.stdout}")


def exercise(stage, services, roles):
    # A TC comes first, and so is stopped before its DCs.
    servers = sorted((one for one in services if one.role != "prometheus"), key=lambda one: one.role == "dc")
    require([server.role for server in servers] == roles, f"the servers are {[one.name for one in servers]}")
    for service in services:
        stage.start(service)
    for server in servers:
        await_probes(stage, server)

    # A follower must send the client on, to an address that the leader's certificate names.
    entrance = group.await_followers(stage, servers)[0] if roles == GROUP else servers[0]
    answer = client(stage, [entrance], "client/app.token", "shell", script=TRANSFER).stdout
    require(answer == RECORDS, f"a transaction gave: {answer}")
    if roles == TWO_DCS:
        layout.add(stage, entrance, servers[-1])
    for server in servers:
        if server.role != "tc":
            stage.await_value(
                f"a commit at {server.name}", lambda: metric(stage, server, "dc_applied_version"), True, key=bool)
    for prometheus in (one for one in services if one.role == "prometheus"):
        if roles == PAIR:
            check_tokens_stay_apart(stage, *servers)
        await_scrapes(stage, prometheus, servers)

    logs = {}
    if roles == TWO_DCS:
        logs = {servers[-1].name: layout.remove(stage, entrance, servers[-1], RECORDS)}
    if roles == GROUP:
        group.check_replication_port(stage, entrance)
        logs = group.survive_leader(stage, servers, RECORDS)
    tokens = [file.read_text().strip() for file in stage.secrets.rglob("*.token")]
    tokens += read_variables((stage.secrets / "link.env").read_text()).values()
    for server in servers:
        require(server.grace_seconds > STOP_SECONDS, f"{server.name} may be killed while it stops")
        log = logs[server.name] if server.name in logs else stage.stop(server)
        require(not any(token in log for token in tokens), f"{server.name} logged a token")


def runs(jdks):
    """The image brings its own JVM, but the units take the machine's."""
    first, last = jdks[:1], jdks[-1:]
    return [
        ("Compose", lambda stage: compose_file.read(stage, "compose.yaml"), PAIR, first),
        ("Compose, several DCs",
         lambda stage: compose_file.read(stage, "compose.yaml", "compose.dcs.yaml"), SEVERAL_DCS, first),
        ("Compose, a group", lambda stage: compose_file.read(stage, "compose.group.yaml"), GROUP, first),
        ("Kubernetes", lambda stage: manifests.read(stage, "kubernetes"), TWO_DCS, first),
        ("Kubernetes, a group", lambda stage: manifests.read(stage, "kubernetes/group"), GROUP, first),
        ("systemd, tc and dc", lambda stage: units.read(stage, PAIR), PAIR, jdks),
        ("systemd, serve", lambda stage: units.read(stage, SERVE), SERVE, jdks),
        ("systemd, several DCs", units.read_several_dcs, SEVERAL_DCS, last),
        ("systemd, a group", units.read_group, GROUP, last),
    ]


def main():
    home, scratch, jdks = Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:]
    for title, read, roles, homes in runs(jdks):
        for jdk in homes:
            print(f"deploy: {title}, on {jdk}", flush=True)
            with Stage(home, scratch, jdk) as stage:
                exercise(stage, read(stage), roles)


if __name__ == "__main__":
    main()
