"""The events of a train with protection, which are defined in `api`."""

from lzab.api.cab_events import Braked, Event, Rested

__all__ = ["Braked", "Event", "Rested"]
