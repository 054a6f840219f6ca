"""The stored names of the ledger, under the rules of `stored_names`."""

WORDS: dict[str, str] = {
    "PermissionKind": "train line-shunt shunting",
    "PermissionStage": "offered in-force departed in-doubt",
    "CallKind": "asks asks-shunting repeats repeats-order at-board arrived says",
    "OrderKind": "pass-signal on-sight set-back caution cross",
}

CAUSES = """
    by-permission needs-permission no-permission has-permission permitted shunting train-stands
    not-recorded recorded-at not-in-ledger struck-out-by-locate no-d3-way no-free-track
    not-operating-point not-d3-track chosen-by-route other-track not-read-back wrong-read-back
    may-have-left not-permitted-to not-waiting not-called-in not-reported must-cross hold-first
    not-between has-meeting no-meeting may-hold-train not-in-doubt no-order has-order no-call
    bad-call ledger-full awaits-line-free contradicted lost-permission lost-meeting
    lost-order lost-stands bad-minutes ordered may-act-on-order no-way-back
    not-seen too-long shares-track"""

FIELDS: dict[str, dict[str, object]] = {
    "Ledger": {
        **{key: [] for key in ("permissions", "stands", "meetings", "calls", "orders")},
        "doubtful_lines": [],
        "last_order": 0,
    },
    "Permission": {
        **dict.fromkeys(
            ("train", "kind", "start", "stage", "given_ms", "allowed_ms", "due_ms"), ...
        ),
        "legs": [],
        "back": None,
        "also_held": [],
        **dict.fromkeys(("waits_at_board", "on_sight", "overdue"), False),
        "length_m": 0,
    },
    "PermittedLeg": {
        **dict.fromkeys(("line", "start", "goal"), ...),
        "way_out": [],
        "way_in": [],
        "track": None,
        "by_hand": False,
    },
    "Stand": {**dict.fromkeys(("train", "place", "track"), ...), "overhang": [], "length_m": 0},
    "Meeting": dict.fromkeys(("train", "other", "place"), ...),
    "DriverCall": {
        "train": ...,
        "kind": ...,
        "place": "",
        "subject": "",
        "number": 0,
        "time_ms": 0,
    },
    "WrittenOrder": {
        **dict.fromkeys(("number", "train", "kind", "subject"), ...),
        "other": "",
        "given_ms": 0,
        "read_back": False,
    },
}
