"""The patches that foamcouple drives: the flume's ends and the chambers' air."""
