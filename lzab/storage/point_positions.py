"""The stored positions of points with no feedback, which only the server keeps true."""

from pathlib import Path

from lzab.interlocking.stored_state import KeptElement
from lzab.storage.errors import storage_errors
from lzab.storage.live_folder import STATE, claimed
from lzab.storage.state_store import read_state, restamp


def forget_point_positions(folder: Path) -> None:
    """For any other program, before it drives points. Raises StorageError if it must not.

    The server would take an order for the stored position to move nothing, and so allow it under
    a vehicle.
    """
    path = folder / STATE
    with storage_errors(folder):
        if not path.exists():
            return
    with claimed(folder):
        state = read_state(path)
        changes = {
            slot: kept._replace(left_in=None)
            for slot, kept in state.records.items()
            if isinstance(kept, KeptElement) and kept.left_in
        }
        if changes and state.stamp and not state.damage:  # no position is taken from a damaged one
            restamp(path, state.stamp, changes, state.lineage)
