"""Queries on reviews and audits, which `service.checking` explains.

Start at `reviews`. `audits` keeps what each audit drew, and `queue` picks and leases the tasks to
review next. `parts` is how a scheme without classes stores what is known. Writers hold the
project's lock.
"""
