"""repair_wheel.py WHEEL ADDED LIBRARIES FOLDER: makes a wheel self-contained, and writes it into FOLDER.

The files in ADDED go into the package. LIBRARIES is the conda environment that the wheel was built with.
"""

import io
import json
import re
import shutil
import sys
import tempfile
from pathlib import Path

import auditwheel.main
import auditwheel.policy
from auditwheel.libc import Libc
from auditwheel.wheeltools import InWheelCtx
from elftools.elf.elffile import ELFFile

PLATFORM = "manylinux_2_28_x86_64"
# manylinux takes these for granted. Servers lack the first ones, and have too old a C++ library.
ALSO_BUNDLED = ("libglib", "libgobject", "libgthread", "libX", "libexpat", "libz.", "libstdc++")
# These come from the extras, or must be the cluster's own.
LEFT_OUT = ("libcudart.so.*", "libnvrtc.so.*", "libmpi.so.*")
# The packages that get into the wheel other than as shared libraries.
INSIDE_FROM_CONDA = ("cli11", "eigen", "libboost-headers", "nlohmann_json", "xxhash")
INSIDE_FROM_DEBIAN = ("fonts-dejavu-core", "libdragonbox-dev")


def distrust_the_system(scratch: Path) -> None:
    """auditwheel has no flag for this, which is why its version is pinned."""
    files = auditwheel.policy._POLICY_JSON_MAP
    policies = json.loads(files[Libc.GLIBC].read_text())
    for policy in policies:
        policy["lib_whitelist"] = [name for name in policy["lib_whitelist"] if not name.startswith(ALSO_BUNDLED)]
        for versions in policy["symbol_versions"].values():
            for of_bundled in ("GLIBCXX", "CXXABI", "ZLIB"):
                versions.pop(of_bundled, None)
    files[Libc.GLIBC] = scratch / "policies.json"
    files[Libc.GLIBC].write_text(json.dumps(policies))


def add_files(wheel: Path, added: Path, result: Path) -> None:
    with InWheelCtx(wheel, result) as unpacked:
        shutil.copytree(added, unpacked.path / "thetasweep", dirs_exist_ok=True)


def bundle_libraries(wheel: Path, folder: Path) -> Path:
    exclusions = [f"--exclude={name}" for name in LEFT_OUT]
    sys.argv = ["auditwheel", "repair", "--only-plat", f"--plat={PLATFORM}", f"--wheel-dir={folder}"]
    sys.argv += [*exclusions, str(wheel)]
    if auditwheel.main.main():
        sys.exit(f"auditwheel could not repair {wheel}")
    (repaired,) = folder.glob("*.whl")
    return repaired


def keep_apart(library: Path) -> None:
    """A unique symbol is one in the whole process, so our C++ library would share its locales with the machine's."""
    unique, weak, place_of_binding = 10, 2, 4
    content = bytearray(library.read_bytes())
    symbols = ELFFile(io.BytesIO(content)).get_section_by_name(".dynsym").header
    for at in range(symbols.sh_offset + place_of_binding, symbols.sh_offset + symbols.sh_size, symbols.sh_entsize):
        if content[at] >> 4 == unique:
            content[at] = weak << 4 | content[at] & 15
    library.write_bytes(content)


def finish(wheel: Path, libraries: Path, result: Path) -> None:
    """Parts the libraries from the machine's, and adds their licences."""
    packages = [json.loads(file.read_text()) for file in sorted(libraries.glob("conda-meta/*.json"))]
    with InWheelCtx(wheel, result) as unpacked:
        (metadata,) = unpacked.path.glob("*.dist-info")
        for library in unpacked.path.rglob("*.so*"):
            keep_apart(library)
        # auditwheel has put a hash into their names.
        bundled = {"lib/" + re.sub(r"-[0-9a-f]{8}\.", ".", file.name) for file in unpacked.path.glob("*.libs/*")}
        if foreign := bundled - {file for package in packages for file in package["files"]}:
            sys.exit(f"the wheel has libraries of this machine, which may need its glibc: {sorted(foreign)}")
        licences = metadata / "licenses/bundled"
        licences.mkdir(parents=True)
        sources = []  # which the LGPL asks for
        for package in (own for own in packages if own["name"] in INSIDE_FROM_CONDA or bundled & {*own["files"]}):
            sources.append(f"conda-forge package {package['name']} {package['version']}: {package['license']}\n")
            if (texts := Path(package["extracted_package_dir"], "info/licenses")).exists():
                shutil.copytree(texts, licences / package["name"])
        (licences / "SOURCES").write_text("".join(sources))
        for name in INSIDE_FROM_DEBIAN:
            shutil.copy(f"/usr/share/doc/{name}/copyright", licences / name)
        shutil.copytree("/usr/share/common-licenses", licences / "common-licenses")  # some only name theirs


def main() -> None:
    wheel, added, libraries, folder = (Path(argument).resolve() for argument in sys.argv[1:])
    folder.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        distrust_the_system(scratch)
        add_files(wheel, added, scratch / wheel.name)
        repaired = bundle_libraries(scratch / wheel.name, scratch / "repaired")
        finish(repaired, libraries, folder / repaired.name)
        print(folder / repaired.name)


if __name__ == "__main__":
    main()
