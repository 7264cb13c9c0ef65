"""Queries on the task index, which `service.task_index` explains.

Start at `standings`, its rows. `changes` finds what they have yet to reflect, and `assignments`
picks and leases tasks from them. `listings` keeps their order for somebody who is paging.
"""
