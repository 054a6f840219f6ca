import sys

import pytest

from lzab.areas import loading
from lzab.areas.loading import load_area
from tests.areas.samples import DEMO, edited, place, refusal, saved

HEAD = "import sys\nfrom lzab import IStation\n\n"
CLASS = "class Mine(IStation):\n    name = 'mine'\n    def declare(self, plan):\n"

# Each is blamed for its line with `# here`.
WRONG = {
    "syntax error": (CLASS + "        plan.line('LT'  # here\n", "'(' was never closed"),
    "indentation": (CLASS + "        pass\n      pass  # here\n", "unindent does not match"),
    "exception on import": ("1 / 0  # here\n", "ZeroDivisionError: division by zero"),
    "missing import": ("import no_such_thing  # here\n", "No module named 'no_such_thing'"),
    "exception in declare": (CLASS + "        plan.tarck('1K')  # here\n", "attribute 'tarck'"),
    "exception in a helper": (
        CLASS + "        helper()\ndef helper():\n    raise KeyError('x')  # here\n",
        "KeyError: 'x'",
    ),
    "exception in a library": (
        "import json\njson.loads('{')  # here\n",
        "JSONDecodeError: Expecting property name",
    ),
    "exception of two lines": ("raise ValueError('a\\nb')  # here\n", "ValueError: a\\nb"),
    "base exception": ("raise GeneratorExit  # here\n", "GeneratorExit"),
    "endless recursion": (CLASS + "        self.declare(plan)  # here\n", "RecursionError"),
    "unknown option": (CLASS + "        plan.track('1K', lenght=3)  # here\n", "no option lenght"),
    "exit on import": ("sys.exit(0)  # here\n", "must not exit, but this one called exit(0)"),
    "exit in declare": (CLASS + "        sys.exit('bye')  # here\n", "called exit('bye')"),
    "several": (
        CLASS + "        pass\nclass Other(Mine): pass  # here\n",
        "only one area, but this one has Mine, Other",
    ),
    "no declare": ("class Mine(IStation): name = 'm'  # here\n", "needs the method `declare`"),
    "declare without plan": (
        "class Mine(IStation):  # here\n    name = 'm'\n    def declare(self): pass\n",
        "`declare` must take (self, plan)",
    ),
    "no name": (
        "class Mine(IStation):  # here\n    def declare(self, plan): pass\n",
        "Mine needs a `name` that is a string",
    ),
    "needs an argument": (
        CLASS.replace(":", ":  # here", 1) + "        pass\n    def __init__(self, n): pass\n",
        "can take no arguments",
    ),
    "declares nothing": (
        CLASS.replace(":", ":  # here", 1) + "        pass\n",
        "mine needs at least one station and one section",
    ),
}


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Makes a module and its entry point look as pip would leave them."""

    def install(source, name="mine", target="my_area:Demo"):
        info = tmp_path / "my_area-1.dist-info"
        info.mkdir()
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: my-area\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[lzab.stations]\n{name} = {target}\n")
        path = saved(tmp_path, source, "my_area.py")
        monkeypatch.syspath_prepend(tmp_path)
        return path

    yield install
    sys.modules.pop("my_area", None)


def test_a_plug_in_loads_by_a_path_from_the_base():
    assert load_area("demo.py", DEMO.parent) == load_area("demo")


def test_a_plug_in_loads_by_its_entry_point(install):
    install(DEMO.read_text().replace('name = "demo"', 'name = "mine"'))
    assert load_area("mine").name == "mine"
    assert load_area("mine").table == load_area("demo").table


def test_imported_and_abstract_classes_are_not_areas_of_the_file(tmp_path):
    bases = "from lzab.stations.chain import Chain\nclass Base(IStation): pass\nclass Demo(Base)"
    path = edited(tmp_path, DEMO, ("class Demo(IStation)", bases))
    assert load_area(path) == load_area("demo")


@pytest.mark.parametrize("kind", WRONG)
def test_a_wrong_plug_in_gives_one_message_with_its_file_and_line(kind, tmp_path):
    source, cause = WRONG[kind]
    path = saved(tmp_path, HEAD + source, "mine.py")
    (message,) = refusal(path)
    assert message.startswith(place(path, "# here"))
    assert cause in message


@pytest.mark.parametrize(
    "kind", ["syntax error", "exception on import", "exception in a helper", "exit on import"]
)
def test_so_does_an_installed_one(kind, install):
    source, cause = WRONG[kind]
    path = install(HEAD + source, target="my_area:Mine")
    (message,) = refusal("mine")
    assert message.startswith(place(path, "# here"))
    assert cause in message


@pytest.mark.parametrize(
    ("name", "target", "message"),
    [
        ("mine", "my_area:sys", "area mine: my_area:sys is not a subclass of lzab.IStation"),
        ("mine", "gone:Mine", "area mine: ModuleNotFoundError: No module named 'gone'"),
        ("demo", "my_area:Mine", "area demo is installed more than once: "),
    ],
)
def test_a_wrong_entry_point_is_named(name, target, message, install):
    install(HEAD, name, target)
    (found,) = refusal(name)
    assert found.startswith(message)


def test_a_file_that_is_no_plug_in(tmp_path, monkeypatch):
    path = saved(tmp_path, HEAD, "mine.py")
    assert refusal(path) == [f"{path}:1: the file defines no subclass of lzab.IStation"]
    assert refusal(tmp_path / "no.py") == [f"{tmp_path / 'no.py'}: No such file or directory"]
    (tmp_path / "mine.py").write_bytes(b"\xff\0\x01")
    (message,) = refusal(path)
    assert message.startswith(path)
    monkeypatch.setattr(loading, "MAX_PLUGIN_BYTES", 100)
    assert refusal(DEMO) == [f"{DEMO}: is larger than the limit of 100 bytes"]


def test_an_interrupt_is_not_a_fault_of_the_plug_in(tmp_path):
    with pytest.raises(KeyboardInterrupt):
        load_area(saved(tmp_path, "raise KeyboardInterrupt", "mine.py"))


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("dmeo", "there is no area 'dmeo': give one of chain, club, d3, demo, generated, regional"),
        ("demo:2", "area demo takes no argument"),
        ("chain", "area chain needs an argument, as in chain:3"),
        *(
            (f"chain:{count}", f"area chain:{count}: chain:N needs 1 to 2000 stations")
            for count in ("0", "2001", "x", "", "-1")
        ),
    ],
)
def test_a_wrong_name_or_argument(spec, message):
    (found,) = refusal(spec)
    assert found.startswith(message)
