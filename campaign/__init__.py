"""Campaigns: searching many cases, on local processes or a Dask cluster, for one catalogue.

grid.py and table.py list the cases, and rounds.py orders the attempts at them. coordinator.py hands
each attempt as a job to a runner (runner.py or cluster.py), whose supervisors (supervisor.py) each
watch one worker process (worker.py). Only the coordinator writes to the catalogue.
"""
