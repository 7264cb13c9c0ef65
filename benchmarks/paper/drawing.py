"""Figures in one style, and the numbers behind them."""

import io

from matplotlib.figure import Figure
from PIL import Image

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PINK, GREY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#666666"
ACCURACY = "Tasks labelled right"


def panels(*titles, x, y=ACCURACY, share_y=True):
    """A figure, and an axes for each title."""
    figure = Figure(figsize=(2.9 + 3.1 * len(titles), 3.8), layout="constrained")
    row = figure.subplots(1, len(titles), sharey=share_y, squeeze=False)[0]
    for axes, title in zip(row, titles, strict=True):
        axes.set_title(title, fontsize=10)
        axes.set_xlabel(x)
        axes.grid(color="#e6e6e6")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    row[0].set_ylabel(y)
    return figure, *row


def save(figure, path):
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=110)
    image = Image.open(drawn).convert("RGB")
    image.quantize(128, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def show(heading, xs, rows, places=3):
    print(f"{heading:<36}" + "".join(f"{x:>8.3g}" for x in xs))
    for name, values in rows.items():
        print(f"{name:<36}" + "".join(f"{value:>8.{places}f}" for value in values))
