"""Checking labels against experts.

Start at `reviews`, which stores their verdicts. `queue` hands them tasks. `audits` draws a random
sample and says what it proves, `drift` tells when that is out of date, and `audited_labels` is
the download that goes with it. What a reviewer may not see is in `service.labels.blindness`.
"""
