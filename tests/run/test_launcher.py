import os
import warnings

import pytest

import egt
from egt.run.mpi import check_started_alone


@pytest.mark.parametrize(
    "environment",
    [
        {"OMPI_COMM_WORLD_SIZE": "4"},
        {"PMI_SIZE": "2", "PMI_RANK": "0"},
        {"PMIX_RANK": "1"},
        {"SLURM_STEP_NUM_TASKS": "8", "SLURM_PROCID": "0"},
        {"SLURM_NTASKS": "8", "SLURM_PROCID": "3"},
    ],
)
def test_several_ranks_that_mpi_cannot_see_are_refused(environment, monkeypatch):
    monkeypatch.setattr(os, "environ", environment)
    with pytest.raises(egt.EgtError, match="each process would solve alone"):
        check_started_alone()


@pytest.mark.parametrize(
    ("environment", "warned"),
    [({}, 0), ({"PMI_SIZE": "1", "SLURM_STEP_NUM_TASKS": "8"}, 0), ({"SLURM_NTASKS": "8"}, 1)],
)
def test_one_rank_may_be_meant(environment, warned, monkeypatch):
    monkeypatch.setattr(os, "environ", environment)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        check_started_alone()
    assert len(caught) == warned
