"""What programs may rely on. A line may be added to the list, but never changed or removed."""

import inspect
from pathlib import Path

from typer.main import get_command

import lzab
from lzab.cli.main import build

PROMISED = set(Path(__file__).with_name("public_interface.txt").read_text("utf-8").splitlines())


def python_names():
    for name in lzab.__all__:
        for member, value in inspect.getmembers(getattr(lzab, name)):
            if member.startswith("_"):
                continue
            yield f"{name}.{member}"
            parameters = inspect.signature(value).parameters.values() if callable(value) else ()
            for place, each in list(enumerate(parameters))[1:]:
                place = "keyword" if each.kind is each.KEYWORD_ONLY else place
                yield f"{name}.{member} {place}: {each.replace(annotation=each.empty)}"


def command_words(command, path):
    yield path
    for each in command.params:
        need = " required" * each.required
        if each.param_type_name == "argument":
            yield f"{path} {each.name.upper()}{'...' * (each.nargs < 0)}{need}"
        else:
            for flag in each.opts + each.secondary_opts:
                yield f"{path} {flag}{' VALUE' * (not each.is_flag)}{need}"
    for name, child in getattr(command, "commands", {}).items():
        yield from command_words(child, f"{path} {name}")


def offered():
    return [*python_names(), *command_words(get_command(build()), "lzab")]


def test_nothing_promised_is_gone():
    assert PROMISED - set(offered()) == set()


def test_nothing_is_offered_by_accident():
    assert set(offered()) - PROMISED == set()
