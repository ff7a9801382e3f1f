"""A short run of `make chaos`, and its control."""

import pytest

from tests.chaos import schedule, trial

pytestmark = [pytest.mark.system, pytest.mark.timeout(1800)]
SEED = 119


def test_nothing_is_lost_through_one_fault_of_every_kind(tmp_path):
    report = trial.run(tmp_path, SEED, schedule.draw(SEED, len(schedule.SHARES)))
    assert report["violations"] == []
    assert set(report["faults_by_kind"]) == set(schedule.SHARES)
    assert report["crashes"] == 0


def test_the_checker_catches_a_build_with_fsync_off(tmp_path):
    assert trial.run_without_fsync(tmp_path, SEED)["lost"]
