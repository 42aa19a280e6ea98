"""The two roles of a daemon: the leader, which answers events, and its standby.

Nothing is imported here, because `standby` needs the optional PostgreSQL driver.
"""
