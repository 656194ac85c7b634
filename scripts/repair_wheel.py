"""repair_wheel.py WHEEL ADDED FOLDER: makes a wheel self-contained with auditwheel, and writes it into FOLDER.

The files in ADDED go into the package.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import auditwheel.main
import auditwheel.policy
from auditwheel.libc import Libc
from auditwheel.wheeltools import InWheelCtx

PLATFORM = "manylinux_2_35_x86_64"
# manylinux takes these for granted, but servers and containers lack them.
DESKTOP_LIBRARIES = ("libglib", "libgobject", "libgthread", "libX")
# These come from the extras, or must be the cluster's own.
LEFT_OUT = ("libcudart.so.*", "libnvrtc.so.*", "libmpi.so.*")
# Debian's packages that get into the wheel other than as shared libraries.
ALSO_INSIDE = (
    "fonts-dejavu-core",
    "libboost1.74-dev",
    "libcli11-dev",
    "libdragonbox-dev",
    "libeigen3-dev",
    "libxxhash-dev",
    "nlohmann-json3-dev",
)


def distrust_the_desktop(scratch: Path) -> None:
    """auditwheel has no flag for this, which is why its version is pinned."""
    files = auditwheel.policy._POLICY_JSON_MAP
    policies = json.loads(files[Libc.GLIBC].read_text())
    for policy in policies:
        policy["lib_whitelist"] = [name for name in policy["lib_whitelist"] if not name.startswith(DESKTOP_LIBRARIES)]
    files[Libc.GLIBC] = scratch / "policies.json"
    files[Libc.GLIBC].write_text(json.dumps(policies))


def add_files(wheel: Path, added: Path, result: Path) -> None:
    with InWheelCtx(wheel, result) as unpacked:
        shutil.copytree(added, unpacked.path / "thetasweep", dirs_exist_ok=True)


def bundle_libraries(wheel: Path, folder: Path) -> Path:
    exclusions = [f"--exclude={name}" for name in LEFT_OUT]
    sys.argv = ["auditwheel", "repair", f"--plat={PLATFORM}", f"--wheel-dir={folder}", *exclusions, str(wheel)]
    if auditwheel.main.main():
        sys.exit(f"auditwheel could not repair {wheel}")
    (repaired,) = folder.glob("*.whl")
    return repaired


def package_of(library: Path) -> str:
    """auditwheel has put a hash into its name."""
    name = re.sub(r"-[0-9a-f]{8}\.", ".", library.name)
    return subprocess.check_output(["dpkg-query", "--search", f"*/lib/*-linux-gnu/{name}"], text=True).split(":")[0]


def add_licences(wheel: Path, result: Path) -> None:
    with InWheelCtx(wheel, result) as unpacked:
        (metadata,) = unpacked.path.glob("*.dist-info")
        bundled = sorted({package_of(library) for library in (unpacked.path / "thetasweep.libs").iterdir()})
        licences = metadata / "licenses/bundled"
        licences.mkdir(parents=True)
        for package in [*bundled, *ALSO_INSIDE]:
            shutil.copy(f"/usr/share/doc/{package}/copyright", licences / package)
        # Those files refer to the full texts here, and the LGPL asks where the sources are.
        shutil.copytree("/usr/share/common-licenses", licences / "common-licenses")
        sources = ["dpkg-query", "--show", "--showformat=Debian source package ${source:Package} ${source:Version}\\n"]
        (licences / "SOURCES").write_bytes(subprocess.check_output([*sources, *bundled, *ALSO_INSIDE]))


def main() -> None:
    wheel, added, folder = (Path(argument).resolve() for argument in sys.argv[1:])
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        distrust_the_desktop(scratch)
        add_files(wheel, added, scratch / wheel.name)
        repaired = bundle_libraries(scratch / wheel.name, scratch / "repaired")
        add_licences(repaired, folder / repaired.name)
        print(folder / repaired.name)


if __name__ == "__main__":
    main()
