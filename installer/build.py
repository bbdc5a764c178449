"""Build dancetag-setup.exe, on Linux.

It holds conda-forge's Python for Windows, dancetag as it is in this folder, and their wheels.
Needs micromamba, uv, and Debian's packages nsis, librsvg2-bin and icoutils.
"""

import argparse
import io
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from pathlib import Path

from licences import UnknownLicence, write_licences

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
PYTHON = "3.11"

_TOOLS = ("micromamba", "uv", "makensis", "rsvg-convert", "icotool")
_ICON_PIXELS = (16, 24, 32, 48, 64, 256)
# From the top of conda-forge's Python. Windows has a ucrtbase of its own, but Wine's is incomplete.
_PROGRAMS = ("python*.exe", "python3*.dll", "vcruntime140.dll", "vcruntime140_1.dll")
_RUNTIMES = ("msvcp140.dll", "ucrtbase.dll", "zlib.dll")
# What the standard library's extensions load. conda-forge leaves these to the PATH.
_LIBRARIES = ("ffi-*", "libbz2", "libcrypto-*", "libexpat", "liblzma", "libssl-*", "sqlite3")
_UNUSED_STANDARD = shutil.ignore_patterns(
    *("__pycache__", "site-packages", "test", "ensurepip", "idlelib", "lib2to3", "venv"),
    *("tkinter", "turtledemo", "_tkinter.pyd", "_test*.pyd", "*_test.pyd", "xxlimited*"),
)
_UNUSED_IN_WHEELS = (
    # sqlite-utils asks for pip, but only its own command uses it.
    *("bin", "pip", "pip-*.dist-info", "share", ".lock", "*.dist-info/direct_url.json"),
    *(f"{name}/**/tests" for name in ("matplotlib", "mpl_toolkits", "numpy", "scipy", "sklearn")),
    "comtypes/test",
    *(f"**/*.{ending}" for ending in ("a", "c", "cpp", "h", "lib", "pxd", "pyi", "pyx")),
)


def build(output: Path, work: Path, *, is_quick: bool) -> None:
    conda, files = work / "conda", work / "files"
    program = files / "program"
    _fetch_python(conda)
    _copy_python(conda, program)
    _install_dancetag(program / "Lib" / "site-packages", work)
    shutil.copy(HERE / "steps.py", program)
    _draw_icon(program / "dancetag.ico", work)
    _install(work / "tools", "distlib")
    _write_command(files / "bin" / "dancetag.exe", work / "tools" / "distlib" / "t64.exe")
    write_licences(program, conda=conda, tools=work / "tools")
    output.parent.mkdir(parents=True, exist_ok=True)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    kilobytes = sum(each.stat().st_size for each in files.rglob("*") if each.is_file()) // 1024
    values = {"VERSION": project["version"], "FILES": files, "KB": kilobytes, "OUTPUT": output}
    values["COMPRESSOR"] = "zlib" if is_quick else "lzma"
    defines = (f"-D{name}={value}" for name, value in values.items())
    _run("makensis", "-V2", "-WX", *defines, HERE / "dancetag.nsi")
    print(f"{output}: {output.stat().st_size / 1e6:.0f} MB, {kilobytes * 1024 / 1e6:.0f} installed")


def _fetch_python(conda: Path) -> None:
    channel = ("--override-channels", "--channel", "conda-forge", "--platform", "win-64")
    _run("micromamba", "create", "--yes", "--quiet", "-p", conda, *channel, f"python={PYTHON}")


def _copy_python(conda: Path, program: Path) -> None:
    """Only what runs dancetag, laid out so that it needs nothing from the user's environment."""
    for folder in ("DLLs", "Lib"):
        shutil.copytree(conda / folder, program / folder, ignore=_UNUSED_STANDARD)
    for pattern in (*_PROGRAMS, *_RUNTIMES, *(f"Library/bin/{name}.dll" for name in _LIBRARIES)):
        if not (found := list(conda.glob(pattern))):
            sys.exit(f"conda-forge's Python no longer has {pattern}")
        for file in found:
            shutil.copy(file, program)
    # With this file Python ignores PYTHONPATH, the registry and the packages of other Pythons.
    search_path = program / f"python{PYTHON.replace('.', '')}._pth"
    search_path.write_text("DLLs\nLib\nLib\\site-packages\n", newline="\r\n")


def _install_dancetag(packages: Path, work: Path) -> None:
    _run("uv", "build", "--quiet", "--wheel", "--python", sys.executable, "--out-dir", work, ROOT)
    _install(packages, f"{next(work.glob('dancetag-*.whl'))}[plot]")
    for pattern in _UNUSED_IN_WHEELS:
        for unused in list(packages.glob(pattern)):
            if unused.is_dir():
                shutil.rmtree(unused)
            else:
                unused.unlink(missing_ok=True)


def _install(target: Path, requirement: str) -> None:
    """Unlike pip, uv also reads each dependency's conditions as Windows would."""
    _run(
        *("uv", "pip", "install", "--quiet", "--python", sys.executable, "--link-mode", "copy"),
        *("--python-platform", "x86_64-pc-windows-msvc", "--python-version", PYTHON),
        *("--only-binary", ":all:", "--target", target, requirement),
    )


def _draw_icon(icon: Path, work: Path) -> None:
    drawing = ROOT / "tagger" / "review" / "static" / "icon.svg"
    pictures = [work / f"icon-{pixels}.png" for pixels in _ICON_PIXELS]
    for pixels, picture in zip(_ICON_PIXELS, pictures, strict=True):
        _run("rsvg-convert", f"--width={pixels}", "--output", picture, drawing)
    # Windows expects the largest as a PNG, and the others as bitmaps.
    _run("icotool", "--create", "--output", icon, *pictures[:-1], "--raw", pictures[-1])


def _write_command(command: Path, launcher: Path) -> None:
    """The kind of program that pip makes for a command, but which finds Python from its place."""
    with zipfile.ZipFile(script := io.BytesIO(), "w") as archive:
        archive.write(ROOT / "tagger" / "__main__.py", "__main__.py")
    python = b"#!<launcher_dir>\\..\\program\\python.exe\r\n"
    command.parent.mkdir()
    command.write_bytes(launcher.read_bytes() + python + script.getvalue())


def _run(*command: str | Path) -> None:
    if status := subprocess.run(command).returncode:
        sys.exit(f"{command[0]} failed with exit status {status}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=ROOT / "dist" / "dancetag-setup.exe")
    parser.add_argument("--quick", action="store_true", help="compress less, to try a change")
    options = parser.parse_args()
    if missing := [name for name in _TOOLS if not shutil.which(name)]:
        sys.exit(f"Not on the path: {', '.join(missing)}")
    try:
        with tempfile.TemporaryDirectory(prefix="dancetag-setup-") as work:
            build(options.output.absolute(), Path(work), is_quick=options.quick)
    except (OSError, UnknownLicence) as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
