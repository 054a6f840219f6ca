"""Rule 58: nobody is shown leave to move that a crash could wipe out.

A stored offer comes back in doubt and holds its track, so a read-back waits only for its offer.
"""

from dataclasses import replace

from lzab.interlocking.state import State
from lzab.model.d3.ledger import Ledger, Permission, PermissionStage

# Keys of `State.unsaved`. No element's name has a line break.
_ANY, _OFFER, _CALL_IN, _ORDER = "\nledger", "\noffer ", "\ncall-in ", "\norder "


def note(state: State, before: Ledger, after: Ledger) -> None:
    waited = {each.train: each.waits_at_board for each in before.permissions}
    unread = {order.number for order in before.orders if not order.read_back}
    keys = [f"{_ORDER}{o.number}" for o in after.orders if o.read_back and o.number in unread]
    for permission in after.permissions:
        if permission.train not in waited:
            keys.append(_OFFER + permission.train)
        elif waited[permission.train] and not permission.waits_at_board:
            keys.append(_CALL_IN + permission.train)
    for key in (*keys, _ANY) if keys else ():
        state.save_first(key)


def shown(state: State) -> Ledger:
    """The ledger, less each read-back and call-in that waits for the disk."""
    ledger, unsaved = state.ledger, state.unsaved
    if not unsaved[_ANY]:
        return ledger

    def stored(permission: Permission) -> Permission:
        if unsaved[_OFFER + permission.train]:
            permission = replace(permission, stage=PermissionStage.OFFERED)
        if unsaved[_CALL_IN + permission.train]:
            permission = replace(permission, waits_at_board=True)
        return permission

    orders = tuple(
        order._replace(read_back=False) if unsaved[f"{_ORDER}{order.number}"] else order
        for order in ledger.orders
    )
    return replace(ledger, permissions=tuple(map(stored, ledger.permissions)), orders=orders)
