"""Messages in the port's own formats: matched to calls, turned into events, and answered."""

from daemon.engine.explain.carrier_updates import carrier_updates
from daemon.engine.ingest.feeds.ingestor import FeedIngestor

__all__ = ["FeedIngestor", "carrier_updates"]
