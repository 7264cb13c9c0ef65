"""From bytes and frames to a `Table` or `Records` of text, before their meaning is known.

Start at `opening.open_content` for a file, or `frames.read_object` for data in memory.
"""
