"""Campaigns that search even for what the bundle holds, for the tests of their searches."""

from functools import partial

from tcdesign.campaign import coordinator

run_campaign = partial(coordinator.run_campaign, fresh=True)
