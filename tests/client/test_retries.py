"""What the client sends again, against a scripted server."""

from itertools import islice
from types import SimpleNamespace

import httpx
import pytest

from haarcast import ApiError, Client
from haarcast.client import transport

ROW = {"time": "2024-01-01", "value": 1}
READY = {"name": "m", "status": "ready", "progress": None, "warnings": []}


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(transport, "time", SimpleNamespace(sleep=taken.append))
    return taken


def scripted(*replies):
    """A client whose requests meet these replies or errors in turn, and the requests it made."""
    requests = []

    def answer(request):
        reply = replies[min(len(requests), len(replies) - 1)]
        requests.append(request)
        if isinstance(reply, Exception):
            raise reply
        return httpx.Response(200, json=reply) if isinstance(reply, dict) else reply

    http = httpx.Client(base_url="http://scripted.test", transport=httpx.MockTransport(answer))
    return Client(http=http, retries=2), requests


def busy(status, after="3"):
    return httpx.Response(status, json={"detail": "busy"}, headers={"Retry-After": after})


def test_a_push_is_sent_again_after_the_pause_that_was_asked_for(pauses):
    client, requests = scripted(httpx.ReadError("cut"), busy(503), {"created": 1})
    assert client.push("load", iter([ROW])) == {"created": 1}
    assert [request.content for request in requests] == [requests[0].content] * 3
    assert 0 < pauses[0] < 1
    assert pauses[1] == 3


@pytest.mark.parametrize("fault", [httpx.ReadTimeout("slow"), busy(503), busy(502)])
def test_what_may_have_been_done_is_not_asked_for_twice(pauses, fault):
    for call in (Client.train, Client.refit, Client.compare, Client.delete_model):
        client, requests = scripted(fault, READY)
        with pytest.raises(ApiError):
            call(client, "m")
        assert len(requests) == 1


def test_what_cannot_have_been_done_is(pauses):
    client, _ = scripted(httpx.ConnectError("refused"), busy(429), READY)
    assert client.train("m") == READY


@pytest.mark.parametrize(
    ("fault", "words", "tries"),
    [
        (httpx.ConnectError("refused"), "no reply from http://scripted.test", 3),
        (httpx.Response(502, text="<html>"), "502 Bad Gateway", 3),
        (httpx.Response(200, text="<html>"), "not JSON", 1),
        (busy(429, "3600"), "busy", 1),
        (busy(503, "Fri, 01 Jan 2100 00:00:00 GMT"), "busy", 1),
        (busy(500), "busy", 1),
    ],
)
def test_it_gives_up_and_says_why(pauses, fault, words, tries):
    client, requests = scripted(fault)
    with pytest.raises(ApiError, match=words):
        client.health()
    assert len(requests) == tries


def test_training_is_followed_to_its_end():
    training, shares = READY | {"status": "training"}, []
    client, requests = scripted(training, training | {"progress": 0.5}, READY)
    assert client.train("m", progress=shares.append) == READY
    assert (shares, [r.method for r in requests]) == ([0, 0.5, 1], ["POST", "GET", "GET"])

    client, _ = scripted(training, READY | {"status": "failed", "error": "did not converge"})
    with pytest.raises(ApiError, match="did not converge"):
        client.train("m")


def test_a_broken_stream_resumes_after_the_last_whole_event(pauses):
    client, requests = scripted(
        httpx.Response(200, text=': hi\nid: 4\n\ndata: {"model":"a\u2028"}\nid: 5\n\ndata: {"mod'),
        busy(503),
        httpx.Response(200, text='event: forecast\ndata: {"model":"b"}\nid: 6\n\n'),
    )
    assert list(islice(client.events(), 2)) == [
        {"model": "a\u2028", "id": 5},
        {"model": "b", "id": 6},
    ]
    assert [request.url.params.get("after") for request in requests] == [None, "5", "5"]
