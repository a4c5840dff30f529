"""A stub of the Store service, made from store.desc. Its calls take fields as keywords."""

import os
from pathlib import Path
from types import SimpleNamespace

import grpc
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

TIMEOUT_SECONDS = 30


def connect():
    channel = grpc.insecure_channel(os.environ.get("NOTICEDB_SERVER", "127.0.0.1:7420"))
    descriptors = Path(__file__).with_name("store.desc").read_bytes()
    (file,) = descriptor_pb2.FileDescriptorSet.FromString(descriptors).file
    pool = descriptor_pool.DescriptorPool()
    pool.Add(file)
    messages = message_factory.MessageFactory(pool).GetMessages([file.name])

    def bind(method):
        request, response = messages[method.input_type[1:]], messages[method.output_type[1:]]
        call = (channel.unary_stream if method.server_streaming else channel.unary_unary)(
            f"/noticedb.v1.Store/{method.name}", request.SerializeToString, response.FromString
        )
        return lambda **fields: call(request(**fields), timeout=TIMEOUT_SECONDS)

    return SimpleNamespace(**{method.name: bind(method) for method in file.service[0].method})
