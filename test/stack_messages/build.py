"""Compile the .msg files beside this module into packages that travel over Fast DDS.

The stacks' message packages have no wheels. Each folder here is a set of stand-ins
with the real field layouts and only the constants that tests need:

    current   px4_msgs of PX4 main in March 2026, mavros_msgs, as2_msgs of August 2026,
              crazyflie_interfaces of July 2026
    px4_1_14  px4_msgs of release/1.14

The code comes from the rosidl generators of the Jazzy wheels or of a sourced Jazzy.
"""

import fcntl
import hashlib
import importlib
import importlib.util
import itertools
import json
import os
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

HERE = Path(__file__).resolve().parent
DEPENDENCIES = ["builtin_interfaces", "std_msgs", "geometry_msgs"]
FASTRTPS = "rosidl_typesupport_fastrtps_c"
INTROSPECTION = "rosidl_typesupport_introspection_c"
DISPATCH = "rosidl_typesupport_c"
# In running order: module, its entry function, and the arguments after the first.
GENERATORS = [
    ("rosidl_generator_type_description", "generate_type_hash", []),
    ("rosidl_generator_c", "generate_c", []),
    (INTROSPECTION, "generate_c", []),
    (FASTRTPS, "generate_typesupport_fastrtps_c", []),
    (DISPATCH, "generate_c", [[FASTRTPS, INTROSPECTION]]),
    ("rosidl_generator_py", "generate_py", [[DISPATCH]]),
]
RUNTIME = ["rosidl_runtime_c", "rcutils", DISPATCH, FASTRTPS, INTROSPECTION, "fastcdr"]


class CannotBuild(Exception):
    """This machine lacks a tool, so the test should skip. A failed build is a RuntimeError."""


def build(name: str) -> dict[str, str]:
    """Build a set unless it is cached; return the variables to add to a child's environment."""
    site = _built(name)
    return {
        variable: os.pathsep.join(filter(None, [str(site), os.environ.get(variable)]))
        for variable in ("PYTHONPATH", "LD_LIBRARY_PATH")
    }


def activate(name: str) -> None:
    """Make a set importable in this process, which can hold only one version of a package."""
    site = _built(name)
    for package in (HERE / name).iterdir():
        loaded = sys.modules.get(package.name)
        if loaded is not None and site not in Path(loaded.__file__ or "").parents:
            raise RuntimeError(
                f"{package.name} is already imported from {loaded.__file__}; "
                f"run a child process with build({name!r}) instead"
            )
    if str(site) in sys.path:
        sys.path.remove(str(site))
    sys.path.insert(0, str(site))


def _built(name: str) -> Path:
    sources = sorted((HERE / name).glob("*/msg/*.msg"))
    if not sources:
        raise ValueError(f"no message set named {name!r} in {HERE}")
    prefix = _ros_prefix()
    key = hashlib.sha256(f"{sys.version} {prefix}".encode() + Path(__file__).read_bytes())
    for file in sources:
        key.update(str(file.relative_to(HERE)).encode() + file.read_bytes())
    for module, _, _ in GENERATORS:
        key.update((prefix / "share" / module / "package.xml").read_bytes())

    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "rcbf_filter"
    root = cache / f"{name}-{key.hexdigest()[:16]}"
    root.mkdir(parents=True, exist_ok=True)
    site, work = root / "site", root / "work"
    with (root / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not site.exists():
            shutil.rmtree(work, ignore_errors=True)
            for package in sorted({source.parents[1] for source in sources}):
                # In a child, because the template engine takes over sys.stdout.
                _run([sys.executable, __file__, package, work / package.name])
                _compile(package.name, work / package.name, work / "site")
            (work / "site").rename(site)
            shutil.rmtree(work)
    return site


def _ros_prefix() -> Path:
    """Find the ROS installation, and check that everything a build needs is there."""
    for module in ["rosidl_adapter", "numpy", *(module for module, _, _ in GENERATORS)]:
        if importlib.util.find_spec(module) is None:
            raise CannotBuild(f"{module} is missing: install the 'ros' extra or source Jazzy")
    for compiler in ("cc", "c++"):
        if shutil.which(compiler) is None:
            raise CannotBuild(f"the compiler {compiler} is not on PATH")
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        raise CannotBuild("Python.h is missing: install Python's development files")
    needed = [f"share/{module}/package.xml" for module, _, _ in GENERATORS]
    needed += [f"lib/lib{package}__{FASTRTPS}.so" for package in DEPENDENCIES]
    for prefix in [sys.prefix, *os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)]:
        if prefix and all(Path(prefix, file).exists() for file in needed):
            return Path(prefix)
    raise CannotBuild(f"no ROS prefix holds the rosidl generators and {', '.join(DEPENDENCIES)}")


def _generate(source: Path, work: Path) -> None:
    """Do what rosidl's CMake macros do: write C to work/<generator>/<package>."""
    from rosidl_adapter import convert_to_idl

    package, share = source.name, _ros_prefix() / "share"
    files = sorted(source.glob("*/*"))
    idls = [
        convert_to_idl(source, package, file.relative_to(source), work).relative_to(work)
        for file in files
    ]
    hashes = work / "rosidl_generator_type_description" / package
    for module, function, extra in GENERATORS:
        output, templates = work / module / package, share / module / "resource"
        arguments = {
            "package_name": package,
            "output_dir": str(output),
            "template_dir": str(templates),
            "idl_tuples": [f"{work}:{idl}" for idl in idls],
            "ros_interface_files": [str(file) for file in files],
            "type_description_tuples": [f"{i}:{hashes / i.with_suffix('.json')}" for i in idls],
            "include_paths": [f"{other}:{share / other}" for other in DEPENDENCIES],
            "target_dependencies": [],
        }
        (work / "arguments.json").write_text(json.dumps(arguments))
        getattr(importlib.import_module(module), function)(str(work / "arguments.json"), *extra)
        for template in templates.glob("*visibility_control.h.in"):
            text = template.read_text().replace("@PROJECT_NAME@", package)
            text = text.replace("@PROJECT_NAME_UPPER@", package.upper())
            (output / "msg").mkdir(exist_ok=True)
            (output / "msg" / template.stem).write_text(text)


def _compile(package: str, work: Path, site: Path) -> None:
    """Compile generated code and install it as site/<package> and two libraries beside it."""
    import numpy

    prefix = _ros_prefix()
    includes = [work / module for module, _, _ in GENERATORS]
    includes += [sysconfig.get_path("include"), numpy.get_include(), prefix / "include"]
    includes += [d for d in (prefix / "include").iterdir() if (d / d.name).is_dir()]

    def compile_file(file: Path) -> None:
        compiler = ["cc"] if file.suffix == ".c" else ["c++", "-std=c++17"]
        flags = ["-c", "-fPIC", "-w", *(f"-I{folder}" for folder in includes)]
        _run([*compiler, *flags, file, "-o", file.with_suffix(".o")])

    # One unit for each generator and language, since the headers take most of the time.
    # The descriptions cannot share one: their static names collide.
    units = [*work.rglob("*__description.c")]
    for (module, _, _), suffix in itertools.product(GENERATORS, ("cpp", "c")):
        if files := sorted({*(work / module).rglob(f"*.{suffix}")} - {*units}):
            units.append(work / module / f"all_{suffix}.{suffix}")
            units[-1].write_text("".join(f'#include "{file}"\n' for file in files))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(compile_file, units))

    shutil.copytree(
        work / "rosidl_generator_py" / package,
        site / package,
        ignore=shutil.ignore_patterns("*.c", "*.o"),
    )
    (site / package / "__init__.py").touch()
    kinds = ["rosidl_generator_c", "rosidl_generator_py", DISPATCH, FASTRTPS, INTROSPECTION]
    libraries = [*RUNTIME, *(f"{other}__{kind}" for other in DEPENDENCIES for kind in kinds)]
    # rosidl opens the two type supports by bare file name. The extension has loaded them under
    # those names by then, which is why activate() works without LD_LIBRARY_PATH.
    earlier: list[Path] = []
    for target, modules in [
        (site / f"lib{package}__{INTROSPECTION}.so", ["rosidl_generator_c", INTROSPECTION]),
        (site / f"lib{package}__{FASTRTPS}.so", [FASTRTPS]),
        (site / package / f"{package}_s__{DISPATCH}.so", [DISPATCH, "rosidl_generator_py"]),
    ]:
        objects = [file for module in modules for file in (work / module).rglob("*.o")]
        command = ["c++", "-shared", "-o", target, f"-Wl,-soname,{target.name}", *objects]
        command += ["-Wl,-rpath,$ORIGIN:$ORIGIN/..", "-Wl,--no-as-needed", *earlier]
        command += ["-Wl,--as-needed", f"-L{prefix / 'lib'}", *(f"-l{x}" for x in libraries)]
        _run(command)
        earlier.append(target)


def _run(command: list[str | Path]) -> None:
    result = subprocess.run(command, capture_output=True, text=True)
    if result.returncode != 0:
        raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{result.stderr}")


if __name__ == "__main__":
    _generate(Path(sys.argv[1]), Path(sys.argv[2]))
