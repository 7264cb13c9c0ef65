import httpx
import pytest

from demur.client import Client, NotFound, Unavailable
from tests.support.api import ADMIN_KEY
from tests.support.live import live


class LosesReplyToPatch(httpx.HTTPTransport):
    def handle_request(self, request):
        reply = super().handle_request(request)
        if request.method == "PATCH":
            reply.close()
            raise httpx.ReadError("connection reset")
        return reply


def test_predictions_come_and_go_and_a_swap_is_sent_once(new_database):
    with (
        live(new_database("sqlite")) as url,
        Client(url, ADMIN_KEY, retries=1, transport=LosesReplyToPatch()) as client,
    ):
        project = client.create_project("digits", [0, 1])
        given = ({"task": n, "model": "m", "probabilities": {0: 0.25, 1: 0.75}} for n in range(5))
        assert project.add_predictions(given, batch_size=2)["created"] == 5
        project.delete_predictions(task=4)
        with pytest.raises(NotFound):
            project.delete_predictions(model="other")
        with pytest.raises(Unavailable):
            project.change(rename={0: 1, 1: 0})
        assert [found["label"] for found in project.predictions(model="m")] == ["0"] * 4
