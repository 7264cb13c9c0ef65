import random
import signal
import time

from tests.support.api import Project
from tests.support.forked import Service
from tests.support.traffic import Traffic

KILLS = 20


def test_twenty_kills_lose_no_acknowledged_response_and_leave_no_half_batch(database_url):
    pauses = random.Random(0)
    with Service(database_url) as service:
        traffic = Traffic(Project(service.api))
        for _ in range(KILLS):
            with traffic.flowing():
                traffic.await_acknowledged(2)
                time.sleep(pauses.uniform(0, 0.03))
                assert service.stop(signal.SIGKILL) == -signal.SIGKILL
            service.start()

        assert set(traffic.refusals) == {None}
        assert len(traffic.unacknowledged) >= KILLS
        traffic.check_nothing_is_lost_doubled_or_half_stored()
