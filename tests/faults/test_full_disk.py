import os
import resource
import subprocess

import pytest

from tests.support.api import Project, ok, problem
from tests.support.forked import Service
from tests.support.traffic import Traffic

ROOM = 2**20


@pytest.fixture
def small_disk(tmp_path):
    command = ["mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", tmp_path]
    if subprocess.run(command, capture_output=True).returncode:
        pytest.skip("needs the right to mount a tmpfs")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def take_all_but(room, folder):
    disk = os.statvfs(folder)
    with (folder / "ballast").open("ab") as ballast:
        ballast.write(bytes(disk.f_bavail * disk.f_frsize - room))


def send_until_refused(traffic):
    for _ in range(2_000):
        if not (reply := traffic.send()).is_success:
            assert traffic.acknowledged
            assert "Retry-After" in reply.headers
            return reply
    pytest.fail("the disk never filled")


def check_reads_go_on(traffic):
    assert ok(traffic.project.get("/labels/0/0"))["responses"] == 1
    assert traffic.project.all("/responses")


def test_a_full_disk_gives_507_and_loses_nothing_and_freeing_space_is_enough(small_disk):
    with Service(f"sqlite:///{small_disk}/demur.db") as service:
        traffic = Traffic(Project(service.api))
        traffic.send()
        check_reads_go_on(traffic)
        take_all_but(ROOM, small_disk)

        assert "disk is full" in problem(send_until_refused(traffic), 507)["detail"]
        take_all_but(0, small_disk)
        check_reads_go_on(traffic)

        service.stop()
        service.start()
        check_reads_go_on(traffic)

        (small_disk / "ballast").unlink()
        ok(traffic.send(), 201)
        traffic.check_nothing_is_lost_doubled_or_half_stored()
        assert "Traceback" not in service.output


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_a_file_that_may_not_grow_gives_503_and_loses_nothing(tmp_path):
    with Service(f"sqlite:///{tmp_path}/demur.db") as service:
        traffic = Traffic(Project(service.api))
        traffic.send()
        check_reads_go_on(traffic)
        usual = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (ROOM, usual[1]))

        assert "Check its disk" in problem(send_until_refused(traffic), 503)["detail"]
        check_reads_go_on(traffic)

        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, usual)
        ok(traffic.send(), 201)
        traffic.check_nothing_is_lost_doubled_or_half_stored()
