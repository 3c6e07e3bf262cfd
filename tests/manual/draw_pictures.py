"""`make docs-pictures`: redraws the pictures of the gallery and the tutorial by their listings."""
import io
import os
import tempfile
from pathlib import Path

import matplotlib
from PIL import Image

from manual import GALLERY, pictures, run_python
from program import ROOT

STYLE = {"figure.figsize": (6.4, 2.8), "figure.constrained_layout.use": True,
         "axes.spines.top": False, "axes.spines.right": False}
COLOURS = 64  # A palette takes a third of the bytes of true colour.


def save_small(figure, path):
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=100)
    picture = Image.open(drawn).convert("RGB")
    picture.quantize(COLOURS, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def main():
    matplotlib.rcParams.update(STYLE)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        Path("configs").symlink_to(ROOT / "configs")
        for name in [*GALLERY, "tutorial.md"]:
            _, _, figures = run_python(name)
            for figure, path in zip(figures, pictures(name), strict=True):
                save_small(figure, path)
                print(path.relative_to(ROOT))


if __name__ == "__main__":
    main()
