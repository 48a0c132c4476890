"""A picture as SVG, PNG or PDF, which Graphviz makes from its DOT text.

Graphviz runs in a process of its own. There it can be given our fonts, and Ctrl-C can end it. Its global state is
also new for each picture, so threads cannot disturb one another, and the same text gives the same bytes.
"""

import contextlib
import hashlib
import html
import importlib.util
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from joininfer.drawing.dot import as_dot
from joininfer.drawing.picture import Picture
from joininfer.errors import InputError, JoinInferError, listed, warn
from joininfer.model.display import shown

_PROGRAM = Path(__file__).with_name("graphviz_process.py")


def render(picture: Picture, file_format: str) -> bytes:
    dot = as_dot(picture)
    if file_format == "dot":
        return dot.encode()
    if not importlib.util.find_spec("pygraphviz"):
        raise InputError(
            "a picture is drawn by pygraphviz, which is not installed. "
            "Install it with `pip install 'pygraphviz>=2'`, or draw to a .dot file, which does not need it"
        )
    fonts, missing = _fonts_for(dot)
    data = _run_graphviz(dot, file_format, fonts)
    if file_format == "svg":
        return _for_any_page(data.decode(), picture).encode()
    if missing:
        warn(f"no installed font has {listed(missing, 5)}, so the picture shows boxes there; SVG and DOT keep the text")
    # Spaces in place of the date keep a PDF's offsets right.
    return re.sub(rb"/CreationDate \(D:[^)]*\)", lambda date: b" " * len(date[0]), data)


def _run_graphviz(dot: str, file_format: str, fonts: list[Path]) -> bytes:
    with tempfile.NamedTemporaryFile() as config:
        config.write(_fontconfig(fonts).encode())
        config.flush()
        module_path = os.pathsep.join(str(folder) for folder in sys.path if folder)
        environment = os.environ | {"FONTCONFIG_FILE": config.name, "PYTHONPATH": module_path}
        command = [sys.executable, "-P", str(_PROGRAM), file_format]
        done = subprocess.run(command, input=dot.encode(), env=environment, capture_output=True)
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or f"status {done.returncode}"
        raise JoinInferError(f"Graphviz could not draw the picture ({cause}); a .dot file does not need it")
    return done.stdout


def _fonts_for(text: str) -> tuple[list[Path], list[str]]:
    """Matplotlib's DejaVu Sans and the installed fonts that supply what it lacks, and the characters that none has."""
    # Imported on use: matplotlib is slow to import.
    import matplotlib
    from matplotlib.ft2font import FT2Font

    def supplied_by(font: Path) -> set[str]:
        with contextlib.suppress(RuntimeError, OSError):  # a font that cannot be read
            face = FT2Font(str(font))
            return {character for character in missing if face.scalable and face.get_char_index(ord(character))}
        return set()

    fonts = [Path(matplotlib.get_data_path(), "fonts", "ttf", f"DejaVuSans{face}.ttf") for face in ("", "-Bold")]
    missing = set(text) - {"\n"}
    missing -= supplied_by(fonts[0])
    if missing:
        from matplotlib.font_manager import findSystemFonts

        for font in sorted(map(Path, findSystemFonts()), key=lambda font: ("Regular" not in font.name, font)):
            if missing and (supplied := supplied_by(font)):
                fonts.append(font)
                missing -= supplied
    return fonts, sorted(missing)


def _fontconfig(fonts: list[Path]) -> str:
    """Allows these fonts alone. The machine may have none, or settings too new for the Fontconfig in pygraphviz."""
    folders = "".join(f"<dir>{html.escape(str(font.parent))}</dir>" for font in fonts)
    files = "".join(f"<glob>{html.escape(str(font))}</glob>" for font in fonts)
    return (
        f'<fontconfig>{folders}<cachedir prefix="xdg">fontconfig</cachedir>'
        f"<selectfont><acceptfont>{files}</acceptfont><rejectfont><glob>*</glob></rejectfont></selectfont></fontconfig>"
    )


def _for_any_page(svg: str, picture: Picture) -> str:
    """The <svg> element alone, with each box's whole name as its tooltip, and ids that no other picture has."""

    def with_title(node: re.Match[str]) -> str:
        return f"{node[0]}\n<title>{html.escape(shown(picture.boxes[int(node[1]) - 1].name), quote=False)}</title>"

    # Graphviz's own titles and comments have the names as DOT escapes them.
    svg = re.sub(r"<title>.*</title>\n|<!--.*-->\n", "", svg[svg.index("<svg ") :])
    svg = re.sub(r'<g id="node(\d+)" class="node">', with_title, svg)
    # A bar is a gradient, found by its id. In a notebook, it would otherwise take that of an earlier picture.
    prefix = hashlib.sha256(svg.encode()).hexdigest()[:8]
    return re.sub(r'(<\w+ id="|<polygon fill="url\(#)', rf"\1p{prefix}_", svg)
