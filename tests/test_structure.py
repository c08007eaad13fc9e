"""What must stay as it is: the direction of imports, a quick --help, and the public names."""

import ast
import graphlib
import subprocess
import sys

import pytest
import typer
from sessions import ROOT

import irs_link
from irs_link.cli.main import app
from irs_link.plugins.protocol_guard import Frame
from irs_link.protocol.plan import BEAMFORMERS, ESTIMATORS, PATTERNS, PROTOCOLS, SCHEDULERS
from irs_link.scenario.keys import inner_table, schema_keys

# What each package may import directly or through another, besides the small shared modules.
MAY_IMPORT = {
    "kernels": set(),
    "formats": set(),
    "scenario": {"scenarios", "formats"},
    "log": {"scenario"},
    "facts": {"log", "protocol"},
    "analysis": {"log"},
    "channel": {"scenario", "kernels", "streams", "sub_bands", "registry"},
    "phy": {"scenario", "kernels", "streams", "sub_bands", "data", "registry"},
    "protocol": {"phy", "channel"},
    "plugins": {"protocol"},
    "checks": {"plugins"},
    "study": {"checks", "analysis", "facts"},
    "api": {"study"},
    "cli": {"study"},
}
SHARED = {"errors", "units", "columns", "traits"}
# The first two releases kept no facts in their logs, so the simulator must derive them.
EXCEPTIONS = {"analysis": [("facts.py", "irs_link.facts.unrecorded_facts")]}
REGISTRIES = (PROTOCOLS, BEAMFORMERS, ESTIMATORS, SCHEDULERS, PATTERNS)


def imports_in(path):
    """The dotted name of each import, also those inside functions."""
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (start + alias.name for alias in node.names)


def imports_of(package):
    """(file, dotted name) for each import."""
    folder = ROOT / package if package == "kernels" else ROOT / "irs_link" / package
    paths = folder.rglob("*.py") if folder.is_dir() else [folder.with_suffix(".py")]
    return [(path.name, name) for path in paths for name in imports_in(path)]


def below(package):
    return {package}.union(*map(below, MAY_IMPORT.get(package, ())))


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_run_one_way(package):
    ours = [(file, name) for file, name in imports_of(package) if name.startswith("irs_link")]
    allowed = below(package) | (SHARED if package != "kernels" else set())
    assert ours
    against = [(file, name) for file, name in ours if f"{name}.".split(".")[1] not in allowed]
    assert against == EXCEPTIONS.get(package, [])


@pytest.mark.parametrize(
    ("package", "may_import"),
    [
        ("statistics", set()),
        ("plots", {"statistics", "output"}),
        ("timeline", {"statistics", "plots", "log"}),
        ("reports", {"statistics", "plots", "output"}),
    ],
)
def test_the_analysis_stands_on_its_statistics(package, may_import):
    names = [name.split(".") for _, name in imports_of(f"analysis/{package}")]
    inner = {name[2] for name in names if name[:2] == ["irs_link", "analysis"]}
    assert inner - {package} <= may_import


def import_graph():
    """For each of our modules, those that it imports: also in a function, or only for types."""
    sources = {}
    for top in ("irs_link", "kernels", "scenarios", "data"):
        for path in (ROOT / top).rglob("*.py"):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
            sources[name if top == "irs_link" else f"irs_link.{name}"] = path
    return {
        module: {n if n in sources else n.rpartition(".")[0] for n in imports_in(path)} & {*sources}
        for module, path in sources.items()
    }


def circle_in(graph):
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1][::-1]
    return []


def test_no_modules_import_each_other_in_a_circle():
    graph = import_graph()
    assert circle_in(graph) == []
    graph["irs_link.scenario.fields"].add("irs_link.scenario.schema")
    assert "irs_link.scenario.settings" in circle_in(graph)


def compared_scheme_names(source):
    """The lines that compare a key such as `ap.estimator` with text, or any value with a name."""
    keys = {registry.key for registry in REGISTRIES}
    # These also name a method of training, a codebook's source, a kind of traffic, or no MCS.
    ambiguous = {"codebook", "file", "random", "periodic", "none"}
    names = {name for each in REGISTRIES for name in each._traits} - ambiguous
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Compare):
            parts = list(ast.walk(node))
            texts = {part.value for part in parts if isinstance(part, ast.Constant)} - {None}
            paths = [ast.unparse(part) for part in parts if isinstance(part, ast.Attribute)]
            keyed = keys & {*texts, *(".".join(path.split(".")[-2:]) for path in paths)}
            if texts & names or (keyed and texts & ambiguous):
                yield node.lineno


def test_code_asks_for_a_trait_and_never_for_a_schemes_name():
    assert [*compared_scheme_names('x.ap.beamformer != "none"\nname in ("ls", "lmmse")')] == [1, 2]
    assert [*compared_scheme_names('settings["ap.protocol"] == "codebook"')] == [1]
    # Corrections describe what past releases did, and the paper's study names its own curves.
    exempt = ("log/corrections.py", "analysis/paper/")
    found = [
        f"{path}:{line}"
        for path in (ROOT / "irs_link").rglob("*.py")
        if not path.relative_to(ROOT / "irs_link").as_posix().startswith(exempt)
        for line in compared_scheme_names(path.read_bytes())
    ]
    assert found == []


def test_kernels_import_one_another_in_the_form_that_their_cache_follows():
    ours = [name for _, name in imports_of("kernels") if name.startswith("irs_link")]
    modules = [name.split(".")[1:-1] for name in ours]
    assert [
        parts for parts in modules if not ROOT.joinpath(*parts).with_suffix(".py").exists()
    ] == []


def test_only_kernels_call_a_private_kernel_which_has_no_way_in_from_python():
    for path in (ROOT / "kernels").rglob("*.py"):
        parts = ast.parse(path.read_bytes()).body
        kernels = [
            part
            for part in parts
            if "kernel" in str([*map(ast.unparse, getattr(part, "decorator_list", ()))])
        ]
        private = {part.name for part in kernels if part.name.startswith("_")}
        python = (node for part in parts if part not in kernels for node in ast.walk(part))
        assert private.isdisjoint(node.id for node in python if isinstance(node, ast.Name)), path


def test_every_folder_of_code_is_a_package_so_that_the_wheel_holds_it():
    code = [path for top in ("irs_link", "kernels", "data") for path in (ROOT / top).rglob("*.py")]
    assert [path for path in code if not path.with_name("__init__.py").exists()] == []


def test_a_clone_has_its_kernels_without_an_editable_install():
    """`pip install .`, then Python in the clone: the folder hides the installed package."""
    script = """
import sys
sys.meta_path[:] = [finder for finder in sys.meta_path if "editable" not in finder.__module__]
import irs_link
irs_link.load_scenario("goodput", {"training.pattern": "optimized"})
"""
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True, timeout=150)


@pytest.mark.parametrize("package", [name for name in MAY_IMPORT if name != "protocol"])
def test_simpy_stays_in_the_protocol_and_kernels_need_only_numerical_libraries(package):
    libraries = {name.partition(".")[0] for _, name in imports_of(package)}
    assert "simpy" not in libraries
    if package == "kernels":
        numerical = {"llvmlite", "numba", "numpy", "scipy"}
        assert libraries - sys.stdlib_module_names <= {"irs_link", *numerical}


def test_help_imports_nothing_heavy():
    arguments = [sys.executable, "-X", "importtime", "-m", "irs_link", "--help"]
    done = subprocess.run(arguments, capture_output=True, text=True, check=True, timeout=150)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "Usage" in done.stdout
    assert "typer" in loaded
    heavy = "numpy numba scipy pandas matplotlib h5py pydantic cvxpy simpy dask jinja2 rich"
    assert loaded.isdisjoint(heavy.split())


def public_names():
    yield from (f"irs_link.{name}" for name in irs_link.__all__)
    yield from (f"Log.{name}" for name in dir(irs_link.Log) if not name.startswith("_"))
    yield from (f"frame.{name}, in a protocol" for name in dir(Frame) if not name.startswith("_"))
    for name, command in typer.main.get_command(app).commands.items():
        yield f"irs-link {name}"
        flags = (flag for parameter in command.params for flag in parameter.opts)
        yield from (f"irs-link {name} {flag}" for flag in flags if flag.startswith("-"))
    yield from (key for key, field in schema_keys().items() if not inner_table(field))
    yield "ap.options"


def test_the_public_names_are_the_listed_ones():
    """Users' scripts rely on each of these. Add to the list with care, and never take from it."""
    listed = (ROOT / "tests" / "reference" / "public_names.txt").read_text().splitlines()
    assert sorted(public_names()) == sorted(listed)


def test_every_name_in_all_exists():
    assert all(getattr(irs_link, name).__doc__ for name in irs_link.__all__)
    assert not hasattr(irs_link, "load")
