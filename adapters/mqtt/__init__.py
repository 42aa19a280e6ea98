"""MQTT: the broker's address, the topics, the daemon's session and the embedded broker.

Nothing is imported here, so that `topics` and `address` can be used without loading aiomqtt.
"""
