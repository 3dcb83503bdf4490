"""Jobs on a Dask cluster: a real scheduler and worker on loopback, on threads of this process."""

import socket

import pytest
from distributed import LocalCluster

from tests.api.serving import serving, until
from tests.dispatch.batch import samples


def cluster(port):
    return LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        scheduler_port=port,
        dashboard_address="127.0.0.1:0",
    )


def test_jobs_run_on_the_cluster_and_wait_while_it_is_away(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    days = [(50, 150), (80, 120)]
    batch = {"network": samples.grid(), "profile": samples.profile(*days)}
    with (
        cluster(port) as first,
        serving(tmp_path, "--scheduler", first.scheduler_address) as service,
    ):
        # The cluster has one thread, so the batch runs only if the cancelled job lets go of it.
        service.client.delete(f"/jobs/{service.long_job()}")
        summary = service.result(service.submit("/dispatch/batch", batch))
        assert summary["cost"] == pytest.approx(sum(map(samples.cost, days)))
        assert len(service.workers()) == 1

        first.close()
        id = service.submit("/dispatch", {"network": "cigre10"})
        until(lambda: service.job(id)["started_at"])
        with cluster(port):
            assert service.result(id)["cost"] == pytest.approx(3870.835492)
