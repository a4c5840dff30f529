"""Moves money between two accounts from several threads at once."""

import random
import sys
import time
import uuid
from concurrent.futures import ThreadPoolExecutor

import grpc

from store import connect

ATTEMPTS = 20
store = connect()


def transact(body):
    """Commits the mutations that body(transaction_id) returns. ABORTED means: run it again."""
    for attempt in range(1, ATTEMPTS + 1):
        tx = store.Begin().transaction_id
        try:
            mutations = body(tx)
            store.Commit(transaction_id=tx, mutations=mutations)
            return mutations
        except grpc.RpcError as error:
            if error.code() != grpc.StatusCode.ABORTED or attempt == ATTEMPTS:
                raise
        finally:
            store.Rollback(transaction_id=tx)  # Does nothing after a commit.
        time.sleep(random.uniform(0, min(1, 0.005 * 2**attempt)))


def transfer(source, target, amount):
    def body(tx):
        balance = int(store.Get(transaction_id=tx, key=source).record.value)
        if balance < amount:
            return []
        return [
            {"put": {"key": source, "value": b"%d" % (balance - amount)}},
            {"add": {"key": target, "delta": amount}},
        ]

    return bool(transact(body))


bank = f"examples/{uuid.uuid4()}/".encode()
store.Commit(mutations=[{"put": {"key": bank + b"alice", "value": b"100"}}])

# There is money for only ten of the twelve.
with ThreadPoolExecutor(4) as threads:
    paid = sum(threads.map(lambda _: transfer(bank + b"alice", bank + b"bob", 10), range(12)))

balances = [int(r.value) for reply in store.Scan(range={"prefix": bank}) for r in reply.records]
store.Commit(mutations=[{"delete_range": {"prefix": bank}}])
print(f"{paid} transfers left {balances}")
if (paid, balances) != (10, [0, 100]):
    sys.exit("wrong result")
