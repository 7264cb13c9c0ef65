"""The methods. Each is named in `fitting.registry`, and defines a `MethodDefinition`.

Start at `majority`, the simplest. `voting` and `paper_vote` hold what several methods share.
"""
