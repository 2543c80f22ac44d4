"""Instances that these tests share."""

import mecmodels as mec


def two_users(**changes):
    """Per second of computing, the users send 10 bits each, and use the links for 1 s and 10 s."""
    fields = {"uplink_bps": [20, 2], "downlink_bps": [20, 2], "service_bps": 10, "output_ratio": 1}
    return mec.generate("io-interference", users=2, frame_s=1, degradation=0, **fields | changes)
