"""Reads the pods of the Kubernetes manifests, with the secrets that docs/deployment.md makes."""

import json
from pathlib import Path

import yaml

import dockerfile
from stage import Service, output, port_in, read_variables, require

PACKAGES = Path(__file__).resolve().parent / "node_modules"


def read(stage):
    files = sorted((stage.deploy / "kubernetes").glob("*.yaml"))
    objects = [found for file in files for found in yaml.safe_load_all(file.read_text())]
    _check_types(stage, objects)

    def specs(kind):
        return {found["metadata"]["name"]: found["spec"] for found in objects if found["kind"] == kind}

    image = dockerfile.read(stage)
    services, labels = {}, {}
    for workload in specs("StatefulSet").values():
        service = _service(stage, image, workload, specs("Service"))
        services[service.name] = service
        labels[service.name] = workload["template"]["metadata"]["labels"]
    (policy,) = specs("NetworkPolicy").values()
    _check_policy(policy, labels, port_in(services["dc"].environment, "NOTICEDB_LISTEN"))
    return services


def _check_types(stage, objects):
    """Has TypeScript find unknown, missing and mistyped fields, by the types of the Kubernetes API."""
    source = stage.volume() / "manifests.ts"
    with source.open("w") as file:
        for number, found in enumerate(objects):
            group, _, version = found["apiVersion"].rpartition("/")
            module = f"{PACKAGES}/kubernetes-types/{group.split('.')[0] or 'core'}/{version}"
            print(f'const o{number}: import("{module}").{found["kind"]} = {json.dumps(found)};', file=file)
    output(PACKAGES / ".bin/tsc", "--noEmit", "--strict", "--skipLibCheck", "--lib", "es5", source, cwd=source.parent)


def _selects(selector, labels):
    return selector.items() <= labels.items()


def _service(stage, image, workload, fronts):
    pod, labels = workload["template"]["spec"], workload["template"]["metadata"]["labels"]
    (container,) = pod["containers"]
    name, security = container["name"], pod["securityContext"]
    require(pod.get("enableServiceLinks") is False, f"{name} would get variables from service links")
    require(_selects(workload["selector"]["matchLabels"], labels), f"{name} does not select its own pod")

    environment = dict(image.environment)
    for variable in container["env"]:
        if "value" in variable:
            environment[variable["name"]] = variable["value"]
        else:
            reference = variable["valueFrom"]["secretKeyRef"]
            file = stage.secrets / (reference["name"].removeprefix("noticedb-") + ".env")
            environment[variable["name"]] = read_variables(file)[reference["key"]]

    owner = (0, security.get("fsGroup", 0))
    volumes = {claim["metadata"]["name"]: stage.volume(owner, 0o2775) for claim in workload["volumeClaimTemplates"]}
    for volume in pod["volumes"]:
        if "secret" in volume:
            folder = stage.secrets / volume["secret"]["secretName"].removeprefix("noticedb-")
            files = {file.name: file for file in folder.iterdir()}
            volumes[volume["name"]] = stage.project(files, owner, volume["secret"]["defaultMode"])
        else:
            volumes[volume["name"]] = stage.volume(owner, 0o2777)

    ports = {port["name"]: port["containerPort"] for port in container["ports"]}
    leading = {
        ports[port["targetPort"]]: front
        for front, spec in fronts.items() if _selects(spec["selector"], labels)
        for port in spec["ports"] if port["port"] == ports[port["targetPort"]]
    }
    listening = [port_in(environment, "NOTICEDB_LISTEN"), port_in(environment, "NOTICEDB_METRICS_LISTEN")]
    require(sorted(leading) == sorted(listening), f"{name} listens on {listening}, but the services are {leading}")
    host = leading[listening[1]]

    probes = [container[kind + "Probe"]["httpGet"] for kind in ("startup", "liveness", "readiness")]
    return Service(
        name=name,
        command=image.entrypoint + container["args"],
        environment=environment,
        user=(security["runAsUser"], security["runAsGroup"]),
        mounts=image.files | {mount["mountPath"]: volumes[mount["name"]] for mount in container["volumeMounts"]},
        host=host,
        peers=list(fronts),
        probes=[f"{get.get('scheme', 'http')}://{host}:{ports[get['port']]}{get['path']}" for get in probes],
        grace_seconds=pod["terminationGracePeriodSeconds"],
    )


def _check_policy(policy, labels, dc_port):
    def selected(selector):
        pods = labels | {"another pod": {}}
        return [name for name in pods if _selects(selector.get("matchLabels", {}), pods[name])]

    require(
        selected(policy["podSelector"]) == ["dc"] and "Ingress" in policy["policyTypes"],
        "the network policy does not guard the DC")
    admitted = [
        name
        for rule in policy["ingress"]
        if "ports" not in rule or dc_port in [port["port"] for port in rule["ports"]]
        for peer in rule.get("from", [{}])
        for name in (selected(peer["podSelector"]) if list(peer) == ["podSelector"] else ["outsiders"])
    ]
    require(admitted == ["tc"], f"the network policy admits {admitted} to the DC")
