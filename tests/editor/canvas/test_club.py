"""The bundled model railway, drawn from an empty page by mouse and keys alone."""

import itertools
import json

import pytest

LINES = {"W1": (16, 17), "W2": (16, 21), "E1": (78, 17), "E2": (78, 21)}


def draw(user):
    user.keys(*["Ctrl+-"] * 4)
    user.canvas.centre((72, 21))
    for spots in (
        [(10, 21), (136, 21)],
        [(8, 17), (138, 17)],
        [(136, 21), (70, 33), (10, 21)],
        [(138, 17), (70, 37), (8, 17)],
        *([(24, 17), (28, 21)], [(50, 17), (54, 21)], [(50, 21), (54, 17)]),
        *([(38, 13), (84, 13)], [(57, 17), (61, 13)], [(61, 13), (130, 9)]),
        *([(94, 17), (110, 13), (126, 17)], [(94, 21), (110, 25), (126, 21)]),
        [(104, 9), (130, 5)],
    ):
        user.drag(*spots)
    use(user, "W", (66, 13))
    use(user, "N", (22, 21), (59, 17), (92, 21), (128, 17), (102, 9), (66, 9))
    use(user, "S", (84, 9))
    use(user, "A", (92, 9))
    use(user, "P", (40, 17), (40, 21), (46, 13), (120, 9))
    user.keys("V")
    for name, spot in LINES.items():
        user.click(spot)
        user.fill("name", name)
        user.fill("one-way", "left" if name.endswith("1") else "right")
    user.keys("F")


def use(user, key, *spots):
    user.keys(key)
    for spot in spots:
        user.click(spot)


def name_as_club(user):
    for spot, name, prefix in (
        ((40, 17), "Dubina", "Du"),
        ((120, 9), "Lesna", "Le"),
        ((110, 17), "Fiddle yard", "Fy"),
    ):
        user.find(user.view.sheet.home[user.view.item_at(spot).name])
        user.fill("name", name)
        user.fill("prefix", prefix)
    for name in [name for name in user.names("signal") if ".Pr" in name]:  # club has no distants
        user.find(name)
        spot = user.view.sheet.end(user.view.places[name])
        user.keys("Del")
        use(user, "J", spot)
        user.keys("V")
    for name, spot in {**LINES, "B1": (72, 9), "B2": (97, 9)}.items():
        if user.view.item_at(spot).name != name:
            user.click(spot)
            user.fill("name", name)
    names = [("Du.2S", "Du.BS"), ("Du.Se1", "Du.Se4")]
    for prefix, chain in (("Du", "9129"), ("Fy", "921349")):
        for new, old in itertools.pairwise(chain):
            names += [(f"{prefix}.{n % old}", f"{prefix}.{n % new}") for n in ("%sK", "L%s", "S%s")]
    for old, new in names:
        user.find(old)
        user.fill("name", new)


@pytest.mark.long
def test_club_can_be_redrawn_and_gives_the_same_routes(user, lzab, tmp_path, monkeypatch):
    path = tmp_path / "mine.xml"
    monkeypatch.setattr("lzab.editor.files.dialogs.file_to_save", lambda *_: path)
    user.fill("line-speed-kmh", "60")
    draw(user)
    name_as_club(user)
    use(user, "J", (52, 17), (52, 21))
    for point, partner in ("21", "54", "63"):
        user.find(f"Du.{point}")
        user.fill("coupled", f"Du.{partner}")
    user.find("Du.4K")
    user.fill("detected")
    user.push("save")
    assert lzab("check", path).code == 0
    assert table_of(lzab, path) == table_of(lzab, "club")


def table_of(lzab, area):
    """The order of rows, of flank points and of conflicts means nothing."""
    rows = json.loads(lzab("table", "--json", area).out)["routes"]
    return {row["name"]: {key: in_order(key, each) for key, each in row.items()} for row in rows}


def in_order(key, value):
    is_ordered = key in ("sections", "points") or not isinstance(value, list)
    return value if is_ordered else sorted(value, key=str)
