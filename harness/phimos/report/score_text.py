"""A score in words and numbers, for the terminal and for the page."""

from phimos.extract.score import FIGURES, Figures, Score
from phimos.report.data_text import aligned, engineering

FIGURE_HEADER = ("on", "sub, decades", "gm", "gds")


def percent(value: float | None) -> str:
    return "-" if value is None else f"{100 * value:.1f} %"


def figure_cells(figures: Figures) -> list[str]:
    sub = "-" if figures.sub is None else f"{figures.sub:.3f}"
    return [sub if name == "sub" else percent(getattr(figures, name)) for name in FIGURES]


def summary_rows(score: Score) -> list[list[str]]:
    """The means, each as a label and `figure_cells`."""
    groups = (
        ("", score.devices, score.figures),
        ("held-out ", score.held_out_devices, score.held_out_figures),
    )
    rows = [
        [f"mean of {len(devices)} {label}device{'s' * (len(devices) > 1)}", *figure_cells(figures)]
        for label, devices, figures in groups
        if devices and figures
    ]
    if score.figures_without_suspects:
        rows.insert(1, ["without suspect files", *figure_cells(score.figures_without_suspects)])
    return rows


def capacitance_line(score: Score) -> str:
    errors = ", ".join(f"{kind} {percent(rms)}" for kind, rms in score.capacitance.items())
    return f"C-V, RMS error: {errors}"


def score_lines(score: Score, worst: int = 3) -> list[str]:
    """The means and the `worst` devices."""
    lines = []
    if rows := summary_rows(score):
        if len(score.devices) > 1:
            rows += [
                [f"worst: {each.device}", *figure_cells(each.figures)]
                for each in score.devices[:worst]
            ]
        lines += aligned([[score.model, *FIGURE_HEADER], *rows])
        lines.append(f"Currents count from {engineering(score.floor_a, 'A')}.")
    if score.capacitance:
        lines.append(capacitance_line(score))
    return lines
