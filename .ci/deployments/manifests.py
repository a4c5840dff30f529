"""Reads the pods of the Kubernetes manifests, with the secrets that docs/operating/deploy.md makes."""

import json
from collections import defaultdict
from pathlib import Path

import yaml

import dockerfile
from stage import Service, output, port_in, read_variables, require

PACKAGES = Path(__file__).resolve().parent / "node_modules"


def read(stage, folder):
    files = sorted({stage.deploy / "kubernetes/namespace.yaml", *(stage.deploy / folder).glob("*.yaml")})
    objects = [found for file in files for found in yaml.safe_load_all(file.read_text())]
    _check_types(stage, objects)
    specs = defaultdict(dict)
    for found in objects:
        specs[found["kind"]][found["metadata"]["name"]] = found.get("spec")
    (namespace,) = specs["Namespace"]

    image = dockerfile.read(stage)
    hosts = _host_names(specs, namespace)
    services, labels = [], {}
    for name, workload in specs["StatefulSet"].items():
        pods = [_service(stage, image, workload, pod, specs["Service"], hosts) for pod in _pods(name, workload)]
        labels[pods[0].role] = _labels(workload)
        if pods[0].role == "replica":
            _check_group(workload, specs)
        services += pods

    (policy,) = specs["NetworkPolicy"].values()
    settings = {service.role: service.environment for service in services}
    if "replica" in settings:
        _check_policy(policy, labels, "replica", port_in(settings["replica"], "NOTICEDB_PEER_LISTEN"), "replica")
        for variable in ("NOTICEDB_LISTEN", "NOTICEDB_METRICS_LISTEN"):
            _check_policy(policy, labels, "replica", port_in(settings["replica"], variable), "outsiders")
    else:
        _check_policy(policy, labels, "dc", port_in(settings["dc"], "NOTICEDB_LISTEN"), "tc")
        require("=" not in settings["tc"]["NOTICEDB_DC"], "the TC of a store that began with one DC would not start")
    return services


def _pods(name, workload):
    return [f"{name}-{number}" for number in range(workload["replicas"])]


def _labels(workload):
    return workload["template"]["metadata"]["labels"]


def _host_names(specs, namespace):
    """From each name that leads to one pod and no other, to that pod."""
    hosts = {}
    for name, workload in specs["StatefulSet"].items():
        pods = _pods(name, workload)
        for front, spec in specs["Service"].items():
            if not _selects(spec["selector"], _labels(workload)):
                continue
            if len(pods) == 1:
                hosts[front] = pods[0]
            if front == workload["serviceName"] and spec.get("clusterIP") == "None":
                hosts |= {f"{pod}.{front}.{namespace}.svc": pod for pod in pods}
    return hosts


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


def _service(stage, image, workload, name, fronts, hosts):
    pod, labels = workload["template"]["spec"], _labels(workload)
    (container,) = pod["containers"]
    security = pod["securityContext"]
    require(pod.get("enableServiceLinks") is False, f"{name} would get variables from service links")
    require(_selects(workload["selector"]["matchLabels"], labels), f"{name} does not select its own pod")

    environment = dict(image.environment)
    for variable in container["env"]:
        if "value" in variable:
            environment[variable["name"]] = variable["value"]
        elif "fieldRef" in variable["valueFrom"]:
            environment[variable["name"]] = {"metadata.name": name}[variable["valueFrom"]["fieldRef"]["fieldPath"]]
        else:
            reference = variable["valueFrom"]["secretKeyRef"]
            file = stage.secrets / (reference["name"].removeprefix("noticedb-") + ".env")
            environment[variable["name"]] = read_variables(file.read_text())[reference["key"]]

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
    listening = [port_in(environment, variable) for variable in environment if variable.endswith("_LISTEN")]
    require(sorted(leading) == sorted(listening), f"{name} listens on {listening}, but the services are {leading}")
    front = leading[port_in(environment, "NOTICEDB_METRICS_LISTEN")]
    host = next((host for host in hosts if hosts[host] == name and front in host.split(".")), None)
    require(host, f"{name} has no name of its own under {front}")

    probes = [container[kind + "Probe"]["httpGet"] for kind in ("startup", "liveness", "readiness")]
    return Service(
        name=name,
        command=image.entrypoint + container["args"],
        environment=environment,
        user=(security["runAsUser"], security["runAsGroup"]),
        mounts=image.files | {mount["mountPath"]: volumes[mount["name"]] for mount in container["volumeMounts"]},
        machine=name,
        host=host,
        peers=hosts,
        probes=[f"{get.get('scheme', 'http')}://{host}:{ports[get['port']]}{get['path']}" for get in probes],
        grace_seconds=pod["terminationGracePeriodSeconds"],
    )


def _check_group(workload, specs):
    """What a group needs of a cluster, and no run on one machine shows."""
    labels = _labels(workload)
    require(workload.get("podManagementPolicy") == "Parallel", "the first replica would wait for the others for ever")
    require(
        specs["Service"][workload["serviceName"]].get("publishNotReadyAddresses"),
        "replicas that are not ready could not find each other")
    budgets = [
        budget.get("maxUnavailable") for budget in specs["PodDisruptionBudget"].values()
        if _selects(budget["selector"]["matchLabels"], labels)
    ]
    require(budgets == [1], f"a drain should take one replica at a time, but the budgets are {budgets}")
    terms = workload["template"]["spec"]["affinity"]["podAntiAffinity"]["requiredDuringSchedulingIgnoredDuringExecution"]
    require(
        any(term["topologyKey"] == "kubernetes.io/hostname" and _selects(term["labelSelector"]["matchLabels"], labels)
            for term in terms),
        "replicas may share a machine")


def _check_policy(policy, labels, guarded, guarded_port, caller):
    def selected(selector):
        pods = labels | {"another pod": {}}
        return [name for name in pods if _selects(selector.get("matchLabels", {}), pods[name])]

    require(
        selected(policy["podSelector"]) == [guarded] and "Ingress" in policy["policyTypes"],
        f"the network policy does not guard the {guarded}")
    admitted = [
        name
        for rule in policy["ingress"]
        if "ports" not in rule or guarded_port in [port["port"] for port in rule["ports"]]
        for peer in rule.get("from", [{}])
        for name in (selected(peer["podSelector"]) if list(peer) == ["podSelector"] else ["outsiders"])
    ]
    require(admitted == [caller], f"the network policy admits {admitted} to port {guarded_port} of the {guarded}")
