"""Files to and from core's types. `reading` describes the way in, and `writing` the way out."""
