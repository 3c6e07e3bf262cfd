"""The worked problems, as they stand on their pages, against closed forms."""
import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import scipy.special
from numpy.testing import assert_allclose

from manual import GALLERY, listings, pictures, run_python
from program import CASES, ROOT, error_of, reference

pytestmark = pytest.mark.filterwarnings("error::gbqd.IllConditionedWarning")


def worked(name):
    """The variables of a page, which must show what it prints and draws."""
    Path("configs").symlink_to(ROOT / "configs")
    name = f"gallery/{name}.md"
    names, printed, figures = run_python(name)
    assert printed == "".join(listings(name, "text"))
    assert len(figures) == len(pictures(name)) > 0
    return SimpleNamespace(**names)


def second_differences(n, count):
    """The lowest eigenvalues of -u'' on n inner points of the unit interval."""
    return (2 * (n + 1) * np.sin(np.arange(1, count + 1) * np.pi / (2 * n + 2))) ** 2


def sines(n, count):
    angles = np.outer(np.arange(1, n + 1), np.arange(1, count + 1)) * np.pi / (n + 1)
    return np.sin(angles) * math.sqrt(2 / (n + 1))


def test_every_page_of_the_gallery_is_run_here():
    source = Path(__file__).read_text()
    assert [name for name in GALLERY if f'worked("{Path(name).stem}")' not in source] == []


def test_a_hinged_beam_has_sine_modes_and_one_damping_ratio():
    beam = worked("beam")
    frequencies = second_differences(beam.n, 4)
    assert_allclose(beam.squares, frequencies[:3] ** 2, rtol=1e-12)
    assert_allclose(abs(beam.shapes), abs(sines(beam.n, 3)), atol=1e-12)
    damped = np.outer(frequencies, np.roots([1, 1 / 8, 1])).ravel()
    assert_allclose(np.sort_complex(beam.rates), np.sort_complex(damped), rtol=1e-12)


def test_the_brusselator_turns_unstable_where_the_trace_of_its_first_mode_vanishes():
    tube = worked("stability")
    exact = 5 + 0.012 * second_differences(100, 1) / tube.lengths**2
    assert_allclose(tube.boundary, exact, rtol=1e-10)


def test_a_queue_has_a_geometric_distribution():
    queue = worked("markov")
    assert_allclose(queue.stationary, 0.5 ** np.arange(1, queue.n + 1), rtol=1e-12)
    assert_allclose(-queue.rates[1], 3 - math.sqrt(8) * math.cos(math.pi / queue.n), rtol=1e-12)


def test_edge_states_split_exponentially_and_sit_on_both_ends():
    chain = worked("edge-state")
    assert_allclose(chain.energies, np.array([-0.75, 0.75]) * 0.5**chain.cells, rtol=1e-12)
    assert_allclose(chain.states[[0, -1]] ** 2, 0.75 / 2, rtol=1e-10)


def test_gauss_laguerre_integrates_a_high_power():
    rule = worked("quadrature")
    assert_allclose(rule.nodes, scipy.special.roots_laguerre(100)[0], rtol=1e-12)
    terms = rule.weights * rule.nodes**100 / float(math.factorial(100))
    assert_allclose(terms.sum(), 1, rtol=1e-12)
    assert terms[rule.weights < 1e-30].sum() > 0.5


def test_the_papers_example_has_its_reference_spectrum():
    paper = worked("block-qd")
    assert paper.result.route == "qd"
    assert error_of(paper.result.values, reference(CASES / "example1")) < 1e-12


def test_five_lines_of_the_readme_plot_the_lowest_modes_of_a_file():
    n = 300
    scipy.io.mmwrite("K.mtx", scipy.sparse.diags([-1, 2, -1], [-1, 0, 1], (n, n)) * (n + 1) ** 2)
    assert len(listings("../README.md", "python")[0].splitlines()) <= 5
    names, _, (figure,) = run_python("../README.md")
    assert_allclose(names["values"], second_differences(n, 4), rtol=1e-12)
    drawn = np.transpose([line.get_ydata() for line in figure.axes[0].lines])
    assert_allclose(abs(drawn), abs(sines(n, 4)), atol=1e-12)
    assert Path("modes.png").exists()
