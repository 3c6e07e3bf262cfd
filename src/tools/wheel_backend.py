"""Packs what `make python` builds, for pip. It needs no other package, so no network either."""
from __future__ import annotations

import base64
import hashlib
import io
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

SOURCES = ["pyproject.toml", "README.md", "Makefile", "include", "src"]


def _name() -> str:
    header = Path("include/gbqd/gbqd.h").read_text(encoding="utf-8")
    version: str = re.findall(r'#define GBQD_VERSION "(.*)"', header)[0]
    return f"gbqd-{version}"


def _metadata() -> bytes:
    project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = ["Metadata-Version: 2.1", f"Name: {project['name']}",
             f"Version: {_name().split('-')[1]}", f"Summary: {project['description']}",
             f"Requires-Python: {project['requires-python']}",
             "Description-Content-Type: text/markdown"]
    lines += [f"Requires-Dist: {needed}" for needed in project["dependencies"]]
    for extra, needs in project["optional-dependencies"].items():
        lines += [f"Provides-Extra: {extra}"]
        lines += [f"Requires-Dist: {needed}; extra == '{extra}'" for needed in needs]
    return "\n".join([*lines, "", ""]).encode() + Path(project["readme"]).read_bytes()


def _build_package(build: Path) -> dict[str, bytes]:
    """The library for `comm=` comes along where it can be built; it is loaded only on demand."""
    make = ["make", f"-j{os.cpu_count() or 1}", f"BUILD={build}"]
    if subprocess.run([*make, "python"]).returncode != 0:
        raise SystemExit("gbqd needs a C compiler, GNU make, pkg-config, OpenBLAS, LAPACKE, MPFR, "
                         "inih, zlib and minizip; on Debian, `make setup` installs them")
    if shutil.which(os.environ.get("MPICC", "mpicc")):
        subprocess.run([*make, "python-mpi"])
    return {path.relative_to(build / "python").as_posix(): path.read_bytes()
            for path in sorted((build / "python").rglob("*")) if path.is_file()}


def _record_line(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n"


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: str | None = None) -> str:
    with tempfile.TemporaryDirectory() as build:
        files = _build_package(Path(build))
    tag = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform())
    info = f"{_name()}.dist-info"
    files[f"{info}/METADATA"] = _metadata()
    files[f"{info}/WHEEL"] = (f"Wheel-Version: 1.0\nGenerator: gbqd\nRoot-Is-Purelib: false\n"
                              f"Tag: {tag}\n").encode()
    record = "".join(_record_line(*file) for file in files.items()) + f"{info}/RECORD,,\n"
    files[f"{info}/RECORD"] = record.encode()
    wheel = Path(wheel_directory, f"{_name()}-{tag}.whl")
    wheel.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return wheel.name


def _without_caches(entry: tarfile.TarInfo) -> tarfile.TarInfo | None:
    entry.uid, entry.gid, entry.uname, entry.gname = 0, 0, "", ""
    return None if entry.name.endswith(("__pycache__", "_cache")) else entry


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    sdist = Path(sdist_directory, f"{_name()}.tar.gz")
    sdist.parent.mkdir(parents=True, exist_ok=True)
    with tarfile.open(sdist, "w:gz") as archive:
        for source in SOURCES:
            archive.add(source, f"{_name()}/{source}", filter=_without_caches)
        entry = tarfile.TarInfo(f"{_name()}/PKG-INFO")
        entry.size = len(_metadata())
        archive.addfile(entry, io.BytesIO(_metadata()))
    return sdist.name
