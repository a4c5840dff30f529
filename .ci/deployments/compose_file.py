"""Reads the services of compose.yaml, as docker-compose understands them."""

import json
import re
from pathlib import Path
from urllib.parse import urlsplit

import yaml

import dockerfile
from stage import Service, output, port_in, require


def read(stage):
    described = yaml.safe_load(output("docker-compose", "-f", stage.deploy / "compose.yaml", "config"))["services"]
    require("ports" not in described["dc"], "the DC publishes a port")
    image = dockerfile.read(stage)
    services = {name: _service(stage, image, name, described) for name in ("tc", "dc", "prometheus")}
    published = [port.rsplit(":", 1)[1] for port in map(str, described["tc"]["ports"])]
    listening = port_in(services["tc"].environment, "NOTICEDB_LISTEN")
    require(f"{listening}/tcp" in published, f"the TC listens on {listening}, but publishes {published}")
    _point_prometheus_here(stage, services["prometheus"])
    _check_grafana(described, services["prometheus"])
    return services


def _peers(name, described):
    networks = described[name]["networks"].keys()
    return [other for other in described if networks & described[other]["networks"].keys()]


def _volumes(entry):
    return {target: source for source, target, _ in (volume.split(":") for volume in entry["volumes"])}


def _service(stage, image, name, described):
    entry = described[name]
    ours = "build" in entry
    if ours:
        built_from = Path(entry["build"]["context"], entry["build"]["dockerfile"])
        require(built_from == stage.deploy / "Dockerfile", f"{name} is built from {built_from}")
    user = tuple(map(int, entry["user"].split(":"))) if "user" in entry else image.user
    mounts = dict(image.files)
    for target, source in _volumes(entry).items():
        if source.startswith("/"):
            mounts[target] = stage.bind(Path(source))
        else:
            # A new volume takes its owner from the image's directory, if there is one.
            mounts[target] = stage.volume(user if not ours or target == image.volume else (0, 0))
    minutes, seconds = re.fullmatch(r"(?:(\d+)m)?(?:(\d+)s)?", entry.get("stop_grace_period", "10s")).groups(0)
    return Service(
        name=name,
        command=(image.entrypoint if ours else [name]) + entry["command"],
        environment=(image.environment if ours else {}) | entry.get("environment", {}),
        user=user,
        mounts=mounts,
        host=name,
        peers=_peers(name, described),
        health_command=entry["healthcheck"]["test"][1:] if ours else None,
        grace_seconds=int(minutes) * 60 + int(seconds),
    )


def flag(service, name):
    return next(word.split("=", 1)[1] for word in service.command if word.startswith(name + "="))


def _point_prometheus_here(stage, prometheus):
    file = prometheus.mounts[flag(prometheus, "--config.file")]
    text = stage.translate(prometheus, yaml.safe_dump(yaml.safe_load(file.read_text())))
    config = yaml.safe_load(text)
    for job in config["scrape_configs"]:
        (targets,) = [group["targets"] for group in job["static_configs"]]
        ((host, port),) = [target.split(":") for target in targets]
        require(host in prometheus.peers, f"Prometheus shares no network with {host}")
        targets[0] = f"127.0.0.1:{port}"
        job["tls_config"].setdefault("server_name", host)
    file.write_text(yaml.safe_dump(config))
    output("promtool", "check", "config", file)


def _check_grafana(described, prometheus):
    """Grafana is not run, so this checks that its files fit together."""
    files = {target: Path(source) for target, source in _volumes(described["grafana"]).items()}

    def only_file_in(folder):
        (file,) = [source for target, source in files.items() if Path(target).parent == Path(folder)]
        return file.read_text()

    (source,) = yaml.safe_load(only_file_in("/etc/grafana/provisioning/datasources"))["datasources"]
    url = urlsplit(source["url"])
    require(
        url.hostname == prometheus.host and url.hostname in _peers("grafana", described)
        and flag(prometheus, "--web.listen-address") == f"0.0.0.0:{url.port}",
        f"Grafana finds no Prometheus at {source['url']}")

    (provider,) = yaml.safe_load(only_file_in("/etc/grafana/provisioning/dashboards"))["providers"]
    objects = []
    json.loads(only_file_in(provider["options"]["path"]), object_hook=lambda found: objects.append(found) or found)
    used = {found["uid"] for found in objects if found.get("type") == "prometheus" and "uid" in found}
    require(used == {source["uid"]}, f"the dashboard uses the data sources {used}")

    password = Path(described["grafana"]["environment"]["GF_SECURITY_ADMIN_PASSWORD__FILE"])
    mode = (files[str(password.parent)] / password.name).stat().st_mode
    require(mode & 0o004, "Grafana's user cannot read its password")
