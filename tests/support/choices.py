"""What the tests of solver.select share: requests, and their meaning apart from the program."""
import re

import numpy as np
import scipy.sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

from program import EPS

SEARCH = dict(solver__route="search")
REGIONS = ("interval", "box", "disc", "outside")
BY_IMAGINARY_PARTS = ("topmost", "bottommost")


def chain(order, below=1.05, diagonal=0, above=0.95):
    """A tridiagonal Toeplitz matrix and its spectrum."""
    cosines = np.cos(np.arange(1, order + 1) * np.pi / (order + 1))
    return (scipy.sparse.diags([below, diagonal, above], [-1, 0, 1], (order, order), "csr",
                               np.result_type(below, diagonal, above, float)),
            diagonal + 2 * np.sqrt(complex(below * above)) * cosines)


def searched(run):
    return "# route: search," in run.out and "going on by" not in run.out


def count_of(run):
    """How many are selected, how many lie in the region that was counted, and that region."""
    line = re.search(r"^# count: (\d+) selected, of (\d+) eigenvalues? in (\S+)", run.out, re.M)
    return int(line[1]), int(line[2]), line[3]


def found_by(run):
    """The values and their errors, of which there may be none."""
    is_empty = all(line.startswith("#") for line in run.out.splitlines())
    return (np.zeros(0, complex), np.zeros(0)) if is_empty else (run.values, run.errors)


def parsed(request):
    kind, *numbers = re.split("[:,]", request)
    return kind, [float(number) for number in numbers]


def keys_of(request, z):
    """The wanted eigenvalues have the least keys; those in a region have none above 0."""
    def beyond(x, low, high):
        return np.maximum(low - x, x - high)

    kind, n = parsed(request)
    return {"all": lambda: np.full(len(z), -np.inf), "index": lambda: z.real,
            "largest": lambda: -abs(z), "smallest": lambda: abs(z),
            "rightmost": lambda: -z.real, "leftmost": lambda: z.real,
            "topmost": lambda: -z.imag, "bottommost": lambda: z.imag,
            "nearest": lambda: abs(z - complex(*n[:2])),
            "interval": lambda: beyond(z.real, *n),
            "box": lambda: np.maximum(beyond(z.real, *n[:2]), beyond(z.imag, *n[2:])),
            "disc": lambda: abs(z - complex(*n[:2])) - n[2],
            "outside": lambda: n[2] - abs(z - complex(*n[:2]))}[kind]()


def claims(request, exact, reach):
    """Which eigenvalues must be chosen and which may, if each is known to within its reach;
    and how many are to be, unless that depends on an edge."""
    kind, numbers = parsed(request)
    keys = keys_of(request, exact)
    reach = reach + 4 * EPS * np.where(np.isfinite(keys), abs(keys), 0)
    low, high = keys - reach, keys + reach
    if kind in (*REGIONS, "all"):
        return high <= 0, low <= 0, None
    first, last = map(int, numbers if kind == "index" else (0, min(numbers[-1], len(keys)) - 1))
    lows, highs = np.sort(low), np.sort(high)
    before = highs[first - 1] if first > 0 else -np.inf
    after = lows[last + 1] if last + 1 < len(keys) else np.inf
    return ((low > before) & (high < after), (high >= lows[first]) & (low <= highs[last]),
            last - first + 1)


def without_partner(pairs):
    """The rows that a largest one-to-one matching leaves over."""
    if not pairs.size:
        return np.ones(len(pairs), bool)
    return maximum_bipartite_matching(scipy.sparse.csr_matrix(pairs), perm_type="column") < 0


def disagreement(request, run, exact, slack):
    """What is wrong with the run's answer, if anything. `exact` holds the finite eigenvalues, each
    to within `slack`. As everywhere, a value may be off by ten times its estimate."""
    found, errors = found_by(run)
    slack = slack + 4 * EPS * abs(exact)
    pairs = abs(found[:, None] - exact) <= 10 * errors[:, None] + slack
    reach = slack + 10 * (pairs * errors[:, None]).max(axis=0, initial=0)
    must, may, wanted = claims(request, exact, reach)
    selected, in_region, region = count_of(run)
    if selected != len(found) or wanted not in (None, len(found)):
        return f"{len(found)} values and a count of {selected}, where {wanted} are wanted"
    # If each side has a matching that covers it, one matching covers both (Mendelsohn-Dulmage).
    if len(wrong := found[without_partner(pairs[:, may])]):
        return (f"{len(wrong)} wrong or doubled, such as {wrong[0]}, which lies "
                f"{abs(exact - wrong[0]).min():.1e} from the spectrum; errors {errors.max():.1e}")
    if len(missing := exact[must][without_partner(pairs[:, must].T)]):
        return f"{len(missing)} missing, such as {missing[0]}"
    inside, near, _ = claims(region, exact, reach)
    if not max(inside.sum(), selected) <= in_region <= near.sum():
        return f"{in_region} are counted in {region}, which holds {inside.sum()} to {near.sum()}"
    if (keys_of(region, found) > errors).any():
        return f"a value lies outside {region}"
    return None


def miscount(request, run, exact, slack):
    """The same for solver.only_count, which may move an edge off an eigenvalue, with a note."""
    selected, _, region = count_of(run)
    slack = slack + 4 * EPS * abs(exact)
    least = claims(request, exact, slack)[0].sum()
    most = claims(region if "on the edge" in run.out else request, exact, slack)[1].sum()
    return None if least <= selected <= most else f"{selected} are counted, of {least} to {most}"


def requests_for(exact, count=5):
    """A request of each kind, for about `count` eigenvalues; the edges pass through gaps."""
    def past_some(distances):
        ranked = np.sort(distances)
        ranked = np.append(ranked, ranked[-1] + (abs(ranked).max() or 1))
        gaps = np.diff(ranked)
        clear = gaps > 1e-6 * np.maximum(abs(ranked[1:]), abs(centre))
        clear[:min(count, len(gaps)) - 1] = False
        k = clear.argmax() if clear.any() else len(gaps) - 1
        return float(ranked[k] + 0.4 * gaps[k])

    def words(*numbers):
        return ",".join(repr(float(number)) for number in numbers)

    middle = len(exact) // 3
    centre = np.sort(exact)[middle]
    x, y = centre.real, centre.imag
    across, up = abs(exact.real - x), abs(exact.imag - y)
    half, side, radius = map(past_some, (across, np.maximum(across, up), abs(exact - centre)))
    ends = "largest", "smallest", "rightmost", "leftmost", *BY_IMAGINARY_PARTS
    return [*(f"{kind}:{count}" for kind in ends),
            f"nearest:{words(x + 0.3 * radius, y + 0.1 * radius)}:{count}",
            f"index:{middle},{min(middle + count, len(exact)) - 1}",
            f"interval:{words(x - half, x + half)}",
            f"box:{words(x - side, x + side, y - side, y + side)}",
            f"disc:{words(x, y, radius)}",
            f"outside:{words(0, 0, max(-past_some(-abs(exact)), abs(exact).max() / 64) or 1)}"]
