"""`lzab prove`, and its model in the hands of ABC."""

import shutil
import subprocess
from pathlib import Path

import pytest

from lzab.areas.loading import load_area
from lzab.circuit.proof import statement
from lzab.circuit.proof.railway import Railway
from lzab.circuit.proof.system import ClosedLoop
from tests.circuit.proof.spoiling import spoiled_kinds

ABC = shutil.which("berkeley-abc")
needs_abc = pytest.mark.skipif(not ABC, reason="berkeley-abc is not installed")


@pytest.fixture
def spoil(monkeypatch):
    def break_one(title):
        kind = spoiled_kinds(Railway(load_area("demo")))[title]
        monkeypatch.setattr("lzab.cli.prove.ClosedLoop", lambda railway: ClosedLoop(railway, kind))

    return break_one


def abc_says(path):
    command = [ABC, "-c", f"read {path.name}; pdr"]
    return subprocess.run(command, cwd=path.parent, capture_output=True, text=True).stdout


def test_a_proof_says_what_it_assumes_and_leaves_out(lzab):
    status, out, err = lzab("prove", "d3")
    assert status == 0
    assert "d3: PROVED." in out.splitlines()[-1]
    assert (
        out.index("Assumed:") < out.index("180 s") < out.index("Left out:") < out.index("D3 work")
    )
    assert "places" in err


def test_a_counterexample_names_the_place_and_tells_the_run(lzab, spoil):
    spoil("machine.free without vacant")
    status, out, _ = lzab("prove", "demo")
    *story, verdict = out.splitlines()
    assert status == 1
    assert verdict.startswith("demo: UNSAFE at Demo (derailment): point ")
    assert "vehicles are put on" in story[1]
    assert "Proved" not in out


def test_a_failed_induction_is_not_called_unsafe(lzab, monkeypatch):
    real = ClosedLoop.candidates
    monkeypatch.setattr(
        ClosedLoop, "candidates", lambda self: [f for f in real(self) if "trusted" not in f.text]
    )
    monkeypatch.setattr("lzab.circuit.proof.search.MAX_CLOCKS", 5)
    status, out, _ = lzab("prove", "demo")
    assert status == 1
    assert "The induction could not show that:" in out
    assert "No run of up to 5 steps" in out
    assert out.splitlines()[-1].startswith("demo: NOT PROVED at Demo (")


def test_an_area_with_no_signals_is_not_called_proved(lzab):
    status, out, _ = lzab("prove", "generated:d3-2")
    assert (status, "nothing was proved" in out) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["nowhere"], "nowhere"),
        (["demo", "--aiger", "."], "is a folder, and --aiger takes a file"),
        (["demo", "--aiger", "no/such.aig"], "there is no folder"),
    ],
)
def test_bad_input_exits_with_2(lzab, arguments, words):
    status, _, err = lzab("prove", *arguments)
    assert (status, words in err) == (2, True)


def test_the_manual_has_every_assumption_and_all_that_is_left_out():
    page = " ".join((Path(__file__).parents[3] / "docs/dev/proof.md").read_text("utf-8").split())
    regional, club = load_area("regional"), load_area("club")
    texts = [*statement.PROVED, statement.SCOPE, *statement.left_out_of(regional)]
    texts += [*statement.assumptions_of(regional), list(statement.assumptions_of(club))[-1]]
    assert [text for text in texts if text not in page] == []


@needs_abc
@pytest.mark.long
def test_abc_proves_the_exported_model_by_itself(lzab, tmp_path):
    lzab("prove", "demo", "--aiger", path := tmp_path / "demo.aig")
    assert path.read_bytes().split()[4] == b"1"  # outputs
    assert "Property proved" in abc_says(path)


@needs_abc
def test_abc_refutes_a_spoiled_model(lzab, spoil, tmp_path):
    spoil("way.fit_train without clear")
    lzab("prove", "demo", "--aiger", path := tmp_path / "spoiled.aig")
    assert "was asserted in frame" in abc_says(path)
