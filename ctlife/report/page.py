"""One offline HTML file: the answer, then the evidence, then what went in."""

import base64
import hashlib
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ctlife.version import __version__

REPORT_NAMES = ("report.html", "figures")
WHOLE_CHECKSUM_BYTES = 256 * 2**20
SAMPLED_BLOCKS = 64


@dataclass(frozen=True)
class Plot:
    """A figure, saved as figures/`name`.svg, or as .png when it shows images or thousands of points."""

    name: str
    figure: Figure | Axes
    caption: str
    raster: bool = False


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    caption: str = ""


@dataclass(frozen=True)
class Section:
    """A heading over paragraphs, plots and tables."""

    title: str
    parts: Sequence[str | Plot | Table]


@dataclass(frozen=True)
class Page:
    """`headline` pairs a label with a value, `answer` holds sentences, and `notice` is a banner above everything."""

    title: str
    subject: str
    headline: Sequence[tuple[str, str]]
    answer: Sequence[str]
    warnings: Sequence[str]
    sections: Sequence[Section]
    inputs: Sequence[Path] = ()
    settings: Mapping[str, str] = field(default_factory=dict)
    notice: str = ""


def write_page(page: Page, folder: Path) -> None:
    """Write report.html, and each plot again as a file of its own under figures/."""
    plots = [part for section in page.sections for part in section.parts if isinstance(part, Plot)]
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    template = environment.from_string(resources.files(__package__).joinpath("page.html").read_text("utf-8"))
    html = template.render(
        page=page,
        warnings=list(dict.fromkeys(page.warnings)),
        images={plot.name: _save(plot, folder / "figures") for plot in plots},
        inputs=[(str(path), checksum(path)) for path in dict.fromkeys(page.inputs)],
        version=__version__,
    )
    (folder / "report.html").write_text(html, encoding="utf-8", errors="replace")


def checksum(path: Path) -> str:
    """SHA-256 of a file, or of a folder's files in name order. Past 256 MiB, of evenly spaced blocks, and says so."""
    files = sorted(file for file in path.rglob("*") if file.is_file()) if path.is_dir() else [path]
    sampled = sum(file.stat().st_size for file in files) > WHOLE_CHECKSUM_BYTES
    digest = hashlib.sha256()
    for file in files:
        with file.open("rb") as stream:
            if not sampled:
                while block := stream.read(2**20):
                    digest.update(block)
                continue
            size, blocks = file.stat().st_size, max(SAMPLED_BLOCKS // len(files), 1)
            digest.update(str(size).encode())
            for index in range(blocks):
                stream.seek(size * (2 * index + 1) // (2 * blocks))
                digest.update(stream.read(2**16))
    return digest.hexdigest() + (" (of sampled blocks)" if sampled else "")


def _save(plot: Plot, folder: Path) -> str:
    figure: Any = plot.figure.figure if isinstance(plot.figure, Axes) else plot.figure
    suffix, media_type = ("png", "image/png") if plot.raster else ("svg", "image/svg+xml")
    image = io.BytesIO()
    # A fixed salt and no date make the same result give the same bytes.
    with rc_context({"svg.hashsalt": "ctlife"}):
        figure.savefig(image, format=suffix, dpi=110, metadata=None if plot.raster else {"Date": None})
    folder.mkdir(exist_ok=True)
    (folder / f"{plot.name}.{suffix}").write_bytes(image.getvalue())
    return f"data:{media_type};base64,{base64.b64encode(image.getvalue()).decode()}"
