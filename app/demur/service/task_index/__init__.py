"""The task index: a stored row for each task, its standing, with its label and confidence.

It answers what would otherwise mean labelling every task: progress and the least sure labels
(`queries`, the place to start), and a worker's next task (`assignments`). Storing a response never
touches it. Instead `update` brings it up to date when it is next needed. `cursors` pages
through its order.
"""
