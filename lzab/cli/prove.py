"""`lzab prove`: a proof that an area's guard is safe for any number of trains."""

import textwrap
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from lzab.areas.loading import load_area, names_a_file
from lzab.circuit.proof import statement
from lzab.circuit.proof.aiger import aiger_of
from lzab.circuit.proof.induction import Outcome
from lzab.circuit.proof.prover import explain, prove
from lzab.circuit.proof.railway import Railway
from lzab.circuit.proof.system import ClosedLoop
from lzab.cli.shared.long_runs import check_output, progress
from lzab.formats.files import write_bytes
from lzab.model.area import Area
from lzab.runtime.tuning import building_for_good

_FIRST_DROPPED = 3


def command(
    spec: Annotated[
        str, typer.Argument(metavar="AREA", help="A plug-in's name, or a .py or .xml file.")
    ],
    aiger: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write the model, for an outside checker."),
    ] = None,
) -> None:
    """Prove the area's guard safe for any number of trains. Exits with 1 if it is not proved."""
    area = load_area(spec)
    if aiger:
        check_output(aiger, Path(spec) if names_a_file(spec) else None, "--aiger")
    with building_for_good():  # collections would take a third of the time on a large area
        _prove(area, aiger)


def _prove(area: Area, aiger: Path | None) -> None:
    system = ClosedLoop(Railway(area))
    if aiger:
        comment = f"The guard of {area.name} and its railway. The output is 1 at an accident."
        write_bytes(aiger, aiger_of(system.graph, system.any_accident, comment))
    if not area.signalled.signals:
        typer.echo(f"{area.name} has no signals, so it has no guard and nothing was proved.")
        raise typer.Exit(1)
    with progress() as show:
        outcome = prove(system, lambda done, total: show(f"{done}/{total} places", done, total))
    if outcome.unproved:
        _report_failure(system, outcome)
        raise typer.Exit(1)
    _list("Assumed:", statement.assumptions_of(area.signalled))
    _list("Left out:", statement.left_out_of(area))
    _list("Proved of the guard's circuit:", statement.PROVED)
    typer.echo(textwrap.fill(statement.SCOPE, 100))
    typer.echo(
        f"{area.name}: PROVED. {len(system.accidents):,} accidents are ruled out by"
        f" {outcome.candidates - len(outcome.dropped):,} invariants"
        f" of {len(system.graph.latches):,} latches."
    )


def _report_failure(system: ClosedLoop, outcome: Outcome) -> None:
    name = system.railway.area.name
    typer.echo("The induction has failed. Searching for a run that ends in an accident.", err=True)
    failure = explain(system, outcome)
    harm, text = failure.accident.harm, failure.accident.text
    if failure.story is not None:
        typer.echo("This run of the model starts from an empty railway:")
        for number, line in enumerate((*failure.story, text), start=1):
            typer.echo(f"{number:3}. {line}")
        typer.echo(f"{name}: UNSAFE at {failure.place} ({harm}): {text}.")
        return
    dropped = list(dict.fromkeys(fact.text for fact in outcome.dropped))
    if dropped:
        _list("The induction could not show that:", dropped[:_FIRST_DROPPED])
    typer.echo(
        f"No run of up to {failure.clocks} steps near there ends in an accident. A longer one may,"
        " or the guard is safe for a reason that the invariants miss."
    )
    typer.echo(f"{name}: NOT PROVED at {failure.place} ({harm}): perhaps {text}.")


def _list(title: str, items: Iterable[str]) -> None:
    typer.echo(title)
    for item in items:
        typer.echo(textwrap.fill(item, 100, initial_indent="  - ", subsequent_indent="    "))
