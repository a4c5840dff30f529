"""Starts each deployment, and uses it. Takes the unpacked archive, a scratch directory, and JDKs."""

import http.client
import json
import socket
import ssl
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import compose_file
import manifests
import units
from stage import PATIENCE_SECONDS, Stage, output, port_in, read_variables, require

STOP_SECONDS = 60  # What a server gives itself.
TRANSFER = "begin\nput a 100\nadd a -10\nadd b 10\ncommit\nscan\n"


def fetch(stage, url):
    """Asks loopback, and checks the certificate against the URL's host. Returns status and body."""
    parts = urlsplit(url)
    connection = http.client.HTTPConnection(parts.hostname)
    try:
        connection.sock = socket.create_connection(("127.0.0.1", stage.port(parts.port)), timeout=10)
        if parts.scheme == "https":
            trust = ssl.create_default_context(cafile=stage.secrets / "client/ca.pem")
            connection.sock = trust.wrap_socket(connection.sock, server_hostname=parts.hostname)
        connection.request("GET", parts.path)
        response = connection.getresponse()
        return response.status, response.read()
    finally:
        connection.close()


def client(stage, server, token, command, script=""):
    environment = {
        "PATH": "/usr/bin:/bin",
        "JAVA_HOME": stage.jdk,
        "NOTICEDB_SERVER": f"localhost:{stage.port(port_in(server.environment, 'NOTICEDB_LISTEN'))}",
        "NOTICEDB_TLS_CA": stage.secrets / "client/ca.pem",
        "NOTICEDB_TOKEN": (stage.secrets / token).read_text().strip(),
    }
    return subprocess.run(
        [stage.home / "bin/noticedb", command], input=script, env=environment, text=True,
        stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=PATIENCE_SECONDS)


def await_probes(stage, server):
    metrics = f"https://{server.host}:{port_in(server.environment, 'NOTICEDB_METRICS_LISTEN')}"
    stage.await_value(f"{metrics}/readyz", lambda: fetch(stage, f"{metrics}/readyz")[0], 200)
    for url in [f"{metrics}/livez", *server.probes]:
        require(fetch(stage, url) == (200, b"ok\n"), f"{url} does not answer as a probe")
    require(fetch(stage, f"{metrics}/metrics")[0] == 401, f"{server.name} shows its metrics to anyone")
    if server.health_command:
        command, options = stage.prepare(server, server.health_command)
        output(*command, **options)


def await_scrapes(stage, prometheus):
    address = compose_file.flag(prometheus, "--web.listen-address")

    def health():
        status, body = fetch(stage, f"http://{address}/api/v1/targets")
        targets = json.loads(body)["data"]["activeTargets"] if status == 200 else []
        return {target["labels"]["job"]: target["lastError"] or target["health"] for target in targets}

    stage.await_value("the scrapes", health, {"noticedb-tc": "up", "noticedb-dc": "up"})


def check_tokens_stay_apart(stage, services):
    for server, token, command, script, refusal in [
        ("dc", "client/admin.token", "status", "", "token"),
        ("tc", "prometheus/tc.token", "shell", "get a\n", "prefix"),
    ]:
        done = client(stage, services[server], token, command, script)
        require(done.returncode == 3 and refusal in done.stdout, f"{server} answers {token} with: {done.stdout}")


def exercise(stage, services):
    for service in services.values():
        stage.start(service)
    servers = [services[name] for name in ("serve", "tc", "dc") if name in services]
    for server in servers:
        await_probes(stage, server)

    answer = client(stage, servers[0], "client/app.token", "shell", TRANSFER).stdout
    require(answer == "a\t90\nb\t10\n", f"a transaction gave: {answer}")
    if "prometheus" in services:
        check_tokens_stay_apart(stage, services)
        await_scrapes(stage, services["prometheus"])

    tokens = [file.read_text().strip() for file in stage.secrets.rglob("*.token")]
    tokens += read_variables(stage.secrets / "link.env").values()
    for server in servers:
        require(server.grace_seconds > STOP_SECONDS, f"{server.name} may be killed while it stops")
        log = stage.stop(server)
        require(not any(token in log for token in tokens), f"{server.name} logged a token")


def main():
    home, scratch, jdks = Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3:]
    runs = [
        ("Compose", compose_file.read, jdks[:1]),
        ("Kubernetes", manifests.read, jdks[:1]),
        # The image brings its own JVM, but the units take the machine's.
        ("systemd, tc and dc", lambda stage: units.read(stage, ["tc", "dc"]), jdks),
        ("systemd, serve", lambda stage: units.read(stage, ["serve"]), jdks),
    ]
    for title, read, homes in runs:
        for jdk in homes:
            print(f"deploy: {title}, on {jdk}", flush=True)
            with Stage(home, scratch, jdk) as stage:
                exercise(stage, read(stage))


if __name__ == "__main__":
    main()
