"""Workers who copy each other, and so count as fewer.

Start at `search.find_groups`. It reads the answers into a `table`, draws up `candidates` from pairs
of workers who are alike, and keeps those that show an `excess` of agreement. It needs no fit, which
would take a large group for the truth. `groups` then weighs the members' answers.

The constants were chosen with `benchmarks.accuracy --only copies`: on the public crowds, with
simulated copies and without, and on simulated crowds of independent workers.
"""
