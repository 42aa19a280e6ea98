"""Adapters to the outside world: MQTT, stores, HTTP, standards, files, charts and metrics."""
