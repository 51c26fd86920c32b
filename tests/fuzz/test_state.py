"""The state decoder, on real models' bytes with damage that the checksum does not catch.

HAARCAST_FUZZ multiplies the number of cases.
"""

import json
import os
import random
import struct
import zlib
from contextlib import suppress

import pytest

from haarcast.store.codec import CorruptStateError, decode, encode
from tests.support import synthetic

ROUNDS = 400 * int(os.environ.get("HAARCAST_FUZZ", 1))
KINDS = ("array", "record", "tuple", "list", "dict", "options", "scalar", "float", "int")
ODD = (
    *(
        None,
        True,
        -1,
        0,
        2**31,
        2**63 - 1,
        2**64 - 1,
        -(2**63),
        1.5,
        1e308,
        "",
        "|O",
        "<f8",
        "spec",
    ),
    *([], {}, [[]], [-1], [-1, -1], [2**62] * 9, [0] * 99, ["a" * 99, 2**34], {"self": 1}, *KINDS),
    ["a"] + [2**20] * 3,
    [[0], 2**20, 2**20],
)


@pytest.fixture(scope="module")
def blobs():
    members = [
        {"method": "linear", "filter": {"kind": "pf", "particles": 10}},
        {"method": "mlp", "hidden_units": 1, "networks": 1, "wavelet": {"mode": "none"}},
        {"method": "naive"},
    ]
    table = synthetic.demand(60)
    model = synthetic.train(synthetic.DEMAND, table, 60, method="ensemble", members=members)
    return [encode(model.parameters), encode(model.state)]


def sealed(body):
    return struct.pack("<4sHI", b"HAAR", 1, zlib.crc32(body)) + body


def with_header(header, arrays=b""):
    return sealed(struct.pack("<I", len(header)) + header + arrays)


def places(node):
    """Every container in a tree, once with each of its keys."""
    if isinstance(node, list | dict):
        for key in range(len(node)) if isinstance(node, list) else node:
            yield node, key
            yield from places(node[key])


def is_read(data):
    """Any other exception fails the test."""
    with suppress(CorruptStateError):
        decode(data)
        return True
    return False


def test_a_changed_header_is_read_or_refused(blobs):
    chance, outcomes = random.Random(0), set()
    for blob in blobs:
        end = 14 + int.from_bytes(blob[10:14], "little")
        header = json.loads(blob[14:end])
        spots = list(places(header))
        for _ in range(ROUNDS):
            (node, key), (other, other_key) = chance.choices(spots, k=2)
            was, borrowed = node[key], json.loads(json.dumps(other[other_key]))
            node[key] = chance.choice(ODD) if chance.random() < 0.8 else borrowed
            outcomes.add(is_read(with_header(json.dumps(header).encode(), blob[end:])))
            node[key] = was
    assert outcomes == {True, False}


def test_changed_bytes_are_read_or_refused(blobs):
    chance, outcomes = random.Random(1), set()
    for _ in range(ROUNDS):
        body = bytearray(chance.choice(blobs)[10:])
        start = chance.choice([0, chance.randrange(len(body))])
        body[start : start + chance.choice([1, 1, 4, len(body)])] = chance.randbytes(1)
        outcomes.add(is_read(sealed(bytes(body))))
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    "header",
    [
        b'["list",[' * 100_000,
        b'["list",[' * 500 + b"]]" * 500,
        b'["array","<f8",["a",1099511627776,1099511627776],false,0]',
        b'["array","<f8",[[0],4611686018427387904],false,0]',
        b'["array","<f8",[1099511627776,1099511627776],false,0]',
    ],
    ids=["unclosed", "deep", "text in a shape", "list in a shape", "vast"],
)
def test_a_header_cannot_ask_for_the_stack_or_the_memory(header):
    assert not is_read(with_header(header))
