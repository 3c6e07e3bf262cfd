"""gbqd-plot. Most tests call it in this process, which saves a second of imports each."""
import os
import subprocess
import sys
import warnings
from pathlib import Path

import h5py
import numpy as np
import pytest
from matplotlib.path import Path as Outline

from gbqd.plot import command as gbqd_plot
from manual import ON_PATH, commands, shell
from program import BUILD, CASES, ROOT, gbqd

SIGNATURES = {".png": b"\x89PNG", ".svg": b"<?xml", ".pdf": b"%PDF"}
RESULT = "real,imag,error\n"


@pytest.fixture
def plot(monkeypatch):
    """Runs the program, with warnings as errors, and returns the figure that it saved."""
    figures = []
    save = gbqd_plot.save
    monkeypatch.setattr(gbqd_plot, "save", lambda *given: (figures.append(given[0]), save(*given)))
    monkeypatch.setattr(gbqd_plot, "DOTS_PER_INCH", 30)

    def run(*words, text=None):
        if text is not None:
            Path(words[0]).write_bytes(text.encode())
        monkeypatch.setattr(sys, "argv", ["gbqd-plot", *words])
        with warnings.catch_warnings(), np.errstate():
            warnings.simplefilter("error")
            gbqd_plot.main()
        return figures[-1]
    return run


def dots_in(axes):
    """Every dot drawn, by its label in the legend; the coloured ones have none."""
    return {dots.get_label().split("_")[0]: dots.get_offsets().tolist()
            for dots in axes.collections}


def title_of(figure):
    return figure.texts[0].get_text()


def test_commands_of_the_manual_make_pictures():
    Path("configs").symlink_to(ROOT / "configs")
    for line in commands("eigenvectors.md", "gbqd_mpi") + commands("plot.md", "gbqd.(?:mpi|plot)"):
        shell(line)
    for name in ("spectrum.png", "positive.svg", "history.pdf"):
        assert Path(name).read_bytes().startswith(SIGNATURES[Path(name).suffix])


@pytest.mark.parametrize("name", ["result.h5", "result.csv"])
def test_dots_are_the_eigenvalues_coloured_by_error_with_the_worst_on_top(plot, name):
    gbqd(CASES / "example1.lattice", output__hdf5="result.h5", output__csv="result.csv")
    table = np.loadtxt("result.csv", delimiter=",", skiprows=1)
    dots, = plot(name).axes[0].collections
    drawn = np.column_stack([dots.get_offsets(), dots.get_array()])
    table[:, 2] = np.log10(table[:, 2])
    assert sorted(drawn.tolist()) == sorted(table.tolist())
    assert (np.diff(drawn[:, 2]) >= 0).all()


def test_errors_of_zero_and_infinity_are_drawn_apart(plot):
    figure = plot("a.csv", text=RESULT + "3,1,0\n2,1,inf\n1,1,1e-9\nnan,0,inf\n")
    assert dots_in(figure.axes[0]) == {
        "error 0": [[3, 1]], "no error bound": [[2, 1]], "": [[1, 1]]}
    assert title_of(figure) == "a.csv: 4 eigenvalues, 1 not drawn"


def test_real_spectrum_is_also_counted(plot):
    figure = plot("a.csv", text=RESULT + "-3,0,1\n2,0,2\n1,0,3\n")
    assert dots_in(figure.axes[1]) == {"": [[-3, 1], [2, 3], [1, 2]]}


def test_log_draws_argument_against_decades(plot):
    figure = plot("a.csv", "--log", text=RESULT + "-100,0,1\n0,1e-200,2\n0,0,3\n")
    assert dots_in(figure.axes[0]) == {"": [[2, 180], [-200, 90]]}
    assert "1 not drawn" in title_of(figure)


@pytest.mark.parametrize("rows", [
    "0,0,0\n", "1,2,inf\n1,-2,inf\n", "1.7e308,1e308,1e308\n-1.7e308,-1e308,5e-324\n",
    "3e-320,0,0\n1e-320,0,0\n"])
def test_extreme_spectra_lie_apart_within_the_axes(plot, rows):
    axes = plot("a.csv", text=RESULT + rows).axes[0]
    places = (axes.transData - axes.transAxes).transform(sum(dots_in(axes).values(), []))
    assert len(places) == rows.count("\n") and (np.abs(places - 0.5) < 0.5).all()
    assert len(places) == 1 or np.ptp(places, axis=0).max() > 0.5


def test_run_without_estimates_gives_an_empty_picture_that_says_why(plot):
    gbqd(CASES / "breakdown.lattice", code=3, solver__method="qd", output__hdf5="a.h5")
    assert title_of(plot("a.h5")) == "a.h5: 0 eigenvalues, breakdown"


def shaded(axes, *points):
    outlines = [outline for drawn in axes.collections if drawn.get_zorder() == 0
                for path in drawn.get_paths() for outline in path.to_polygons()]
    return [sum(Outline(outline).contains_point(point) for outline in outlines) % 2 == 1
            for point in points]


def result_file(values, region, **attributes):
    with h5py.File("a.h5", "w") as file:
        file["eigenvalues"], file["error"] = np.array(values, complex), np.full(len(values), 1e-9)
        file.attrs.update(region=region, **attributes)
    return "a.h5"


@pytest.mark.parametrize("values, region, inside, outside", [
    ([1j, 1], "disc:0,0,2", (-1.3, -1.3), (1.5, 1.5)),
    ([3j, -3], "outside:0,0,2", (1.5, 1.5), (-1.3, -1.3)),
    ([1j, 1], "interval:-1,inf", (1.05, 1.05), (-1.05, 0.5)),
    ([1j, 1], "box:-1,2,-inf,3", (1.9, -0.1), (0, 3.1)),
    ([1, 2], "disc:0,3,5", (3.9, 0.9), (4.1, 0)),
    ([1e9 + 1j, 1e9 + 1], "outside:0,0,999999999", (1e9 - 0.95, 0.5), (1e9 - 1.05, 0.5)),
    ([], "disc:5,5,1", (5.6, 5.6), (5.8, 5.8)), ([], "interval:0,inf", (0.5, 0), (-0.5, 0))])
def test_the_counted_region_is_shaded_up_to_its_edge(plot, values, region, inside, outside):
    axes = plot(result_file(values, region)).axes[0]
    assert shaded(axes, inside, outside) == [True, False]
    assert axes.viewLim.contains(*outside) and max(axes.viewLim.size) < 20


def test_the_region_is_also_shaded_by_modulus_and_argument(plot):
    axes = plot(result_file([1, 1000], "interval:0.5,inf"), "--log").axes[0]
    assert shaded(axes, (2, 80), (2, 100)) == [True, False]


@pytest.mark.parametrize("values, region", [
    ([1e300j, 1e300], "disc:0,0,2e300"), ([0], "disc:0,0,0"), ([], "disc:0,0,1e-300"),
    ([], "interval:-inf,inf")])
def test_extreme_regions_are_drawn(plot, values, region):
    assert np.isfinite(plot(result_file(values, region)).axes[0].viewLim.bounds).all()


def test_a_count_alone_is_drawn_as_its_region(plot):
    gbqd(CASES / "example1.lattice", solver__select="disc:0,0,1e3", solver__only_count="true",
         output__hdf5="a.h5")
    figure = plot("a.h5", "--log")
    assert title_of(figure) == "a.h5: 0 eigenvalues, converged, 15 counted in the region"
    assert shaded(figure.axes[0], (0, 900), (900, 900)) == [True, False]


def test_csv_saved_by_a_spreadsheet_is_read(plot):
    figure = plot("$a_$.csv", text='\ufeff"real","imag","error"\r\n"1",2,1E-3\r\n,,\r\n\r\n')
    assert dots_in(figure.axes[0]) == {"": [[1, 2]]}


@pytest.mark.parametrize("case, symbols", [
    ("example1", ["q_m", "e_m^{(0)}", "e_m^{(1)}"]),
    ("toda1", ["omega_m^{(0)}", "omega_m^{(1)}", "epsilon"])])
def test_history_has_a_curve_for_each_block(plot, case, symbols):
    gbqd(ROOT / "configs" / f"{case}.ini", output__history="a.csv")
    table = np.genfromtxt("a.csv", delimiter=",", skip_header=1)
    n = int(table[-1, 1])
    panels = plot("a.csv").axes
    assert len(panels) == 3 and all(s in axes.get_title() for s, axes in zip(symbols, panels))
    assert len(panels[0].lines) == n and len(panels[2].lines) == n - 1
    assert np.array_equal(panels[0].lines[1].get_xydata(), table[1::n, [0, 2]])
    sweeps, norms = table[::n, [0, 4]].T
    assert norms[-1] == 0
    assert np.array_equal(panels[2].lines[0].get_ydata()[norms > 0], np.log10(norms[norms > 0]))
    assert panels[2].collections[0].get_offsets()[0, 0] == sweeps[norms > 0][-1]


def test_long_history_gets_sample_curves_and_a_map_of_all_rows(plot):
    rows = "".join(f"{sweep},{m},{m}" + (f",0,0,{10.0 ** -sweep},0\n" if m < 1000 else ",,,,\n")
                   for sweep in (0, 4, 7) for m in range(1, 1001))
    _, curves, _, mapped, *_ = plot("a.csv", text="sweep,m,q,e0,e1,e2,e3\n" + rows).axes
    assert "max" in curves.get_title() and len(curves.lines) == 10
    assert mapped.collections[0].get_array().reshape(-1, 3).tolist() == [[0, -4, -7]] * 999


def test_history_of_one_row_and_one_sweep_is_drawn(plot):
    axes, = plot("a.csv", text="sweep,m,q,e0\n0,1,2,\n").axes
    assert axes.lines[0].get_xydata().tolist() == [[0, 2]]


def refusal(plot, capsys, *words, code=2, text=None):
    with pytest.raises(SystemExit) as ending:
        plot(*words, text=text)
    message, = capsys.readouterr().err.splitlines()
    assert ending.value.code == code and message.startswith("gbqd-plot: error: ")
    return message


@pytest.mark.parametrize("text, cause", [
    (None, "No such file"), ("", "not a file written by"), ("\0\1\2", "not a file written by"),
    (RESULT + "1,2,3\n1,2\n", "line 3: 2 columns"), (RESULT + "1,x,3\n", "line 2"),
    (RESULT + "1,2,\n", "line 2"), ("sweep,m,q,e0\n", "no sweeps"),
    ("sweep,m,q,e0\n0,1,1,1\n0,2,1,\n1,1,1,1\n", "same number of rows"),
    ("sweep,m,q,e0\n0,2,1,\n0,1,1,1\n", "order"),
])
def test_bad_input_gets_one_message_and_no_picture(plot, capsys, text, cause):
    message = refusal(plot, capsys, "a.csv", text=text)
    assert "a.csv" in message and cause in message and not Path("a.png").exists()


def test_hdf5_that_is_no_sound_result_is_refused(plot, capsys):
    with h5py.File("a.h5", "w") as file:
        file["eigenvalues"] = [1j, 2]
    assert "not a result" in refusal(plot, capsys, "a.h5")
    with h5py.File("a.h5", "a") as file:
        file["error"] = [1.0]
    assert "one length" in refusal(plot, capsys, "a.h5")
    assert "not understood" in refusal(plot, capsys, result_file([1], "disc:1,2"))
    os.truncate("a.h5", 200)
    assert "truncated" in refusal(plot, capsys, "a.h5")


def test_input_is_never_overwritten(plot, capsys):
    Path("a.png").write_text(RESULT)
    os.symlink("a.png", "soft.png")
    os.link("a.png", "hard.png")
    for words in ([], ["-o", "soft.png"], ["-o", "hard.png"]):
        assert "is the input" in refusal(plot, capsys, "a.png", *words)
    assert Path("a.png").read_text() == RESULT


def test_unusable_output_is_refused(plot, capsys):
    assert ".svg" in refusal(plot, capsys, "a.csv", "-o", "a.jpg", text=RESULT)
    Path("folder.png").mkdir()
    for name in ("absent/a.png", "folder.png"):
        assert "cannot write" in refusal(plot, capsys, "a.csv", "-o", name, code=1)
    assert sorted(os.listdir()) == ["a.csv", "folder.png"]


def test_missing_module_gets_one_message():
    done = subprocess.run([sys.executable, "-S", BUILD / "gbqd-plot", "a.csv"], text=True,
                          env={**ON_PATH, "PYTHONPATH": ""}, capture_output=True, timeout=60)
    message, = done.stderr.splitlines()
    assert done.returncode == 1 and "python3-h5py" in message
