"""Follows a prefix from a known version, so that no commit after it is missed."""

import sys
import uuid

from store import connect

store = connect()
jobs = f"examples/{uuid.uuid4()}/"
job = f"{jobs}1".encode()

seen = store.Commit(mutations=[{"put": {"key": job, "value": b"queued"}}]).version
store.Commit(mutations=[{"put": {"key": job, "value": b"running"}}])

watch = store.Watch(range={"prefix": jobs.encode()}, after_version=seen)
last = store.Commit(mutations=[{"delete_key": job}]).version

events = []
for reply in watch:
    for change in reply.changes:
        if change.HasField("put"):
            events.append(f"{change.put.key.decode()} is {change.put.value.decode()}")
        elif change.HasField("delete_key"):
            events.append(f"{change.delete_key.decode()} is gone")
    if not reply.continued:
        seen = reply.version  # After a broken connection, watch again from here.
    if seen >= last:
        break
watch.cancel()

print(*events, sep="\n")
if events != [f"{jobs}1 is running", f"{jobs}1 is gone"]:
    sys.exit("wrong events")
