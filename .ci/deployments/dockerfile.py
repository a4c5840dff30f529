"""Reads what the Dockerfile's last stage gives a container."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

from stage import output, require


@dataclass
class Image:
    entrypoint: list
    environment: dict
    user: tuple
    volume: str
    files: dict  # From a path in the image to a directory here.


def read(stage):
    """Also follows the first stage, as far as it goes without an engine, to make the image's files."""
    text = (stage.deploy / "Dockerfile").read_text().replace("\\\n", " ")
    build, final = [
        re.findall(r"^([A-Z]+) (.*)$", part, re.MULTILINE) for part in re.split(r"(?m)^FROM ", text)[1:]
    ]
    context = stage.volume()
    for admitted in re.findall(r"(?m)^!(.*)$", (stage.home / ".dockerignore").read_text()):
        for path in stage.home.glob(admitted):
            output("cp", "-R", "--parents", path.relative_to(stage.home), context, cwd=stage.home)
    require(not list(context.rglob("*.pem")), "secrets reach the image's builder")
    output("sh", "-c", dict(build)["RUN"], cwd=context)

    last = dict(final)
    _, source, target = last["COPY"].split()
    return Image(
        entrypoint=json.loads(last["ENTRYPOINT"]),
        environment=dict(value.split("=", 1) for word, value in final if word == "ENV"),
        user=tuple(map(int, last.get("USER", "0:0").split(":"))),
        volume=last["VOLUME"],
        files={target: context / Path(source).relative_to(dict(build)["WORKDIR"])},
    )
