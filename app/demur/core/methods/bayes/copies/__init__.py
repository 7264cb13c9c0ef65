"""Workers who copy each other, and so count as fewer.

`search.find_groups` finds them from the answers alone, and `groups` weighs their answers.
"""
