"""DCSA, AIS and Digitraffic messages: matched to calls, and translated into berthd's events."""

from daemon.engine.ingest.feeds.ingestor import FeedIngestor

__all__ = ["FeedIngestor"]
