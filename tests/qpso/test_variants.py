"""Each variant's own operator, seen in the points it asks for. Remove one and its test fails."""

import threading

import numpy as np
import pytest
from scipy import stats

import qpso
from qpso.benchmarks.functions import rastrigin, sphere
from qpso.benchmarks.trials import Trial, run_trial
from qpso.parts import sqp
from qpso.variants import iqs

WIDE = 3000  # coordinates, each an independent sample of one step
NO_JUMP = {"alpha_start": 0, "alpha_end": 0}


def first_step(method, x0, progress=0.0, **options):
    """The points asked after starting from the rows of `x0`, which are ranked best first."""
    optimizer = qpso.Optimizer(
        [(-99, 99)] * x0.shape[1], method=method, x0=x0, popsize=len(x0), rng=1, options=options
    )
    optimizer.tell(np.arange(len(optimizer.ask())), progress=progress)
    return optimizer.ask()


def levels(*heights):
    return np.repeat(np.array(heights, dtype=float)[:, None], WIDE, axis=1)


def phi(method, **options):
    """With G = 0, P = 1 and no jump, the next position of particles 1 to 3 is φ itself."""
    return first_step(method, levels(0, 1, 1, 1), **NO_JUMP, **options)[1:]


def draws(method, progress=0.0, **options):
    """The leader's attractor is itself and |C − X| = 1, so its next position is α·draw."""
    return first_step(method, levels(0, 1, 1, 2), progress, **options)[0]


def follows(sample, cdf):
    return stats.kstest(sample, cdf).pvalue > 0.001


def batches(method, count, objective=sphere, *, dim=6, popsize=8, x0=None, **options):
    optimizer = qpso.Optimizer(
        [(-5, 5)] * dim, method=method, popsize=popsize, x0=x0, rng=1, options=options
    )
    asked = []
    for _ in range(count):
        asked.append(optimizer.ask())
        optimizer.tell(objective(asked[-1]))
    return asked


def flat(points):
    return np.zeros(len(points))


def varying(points):
    return np.flatnonzero(np.ptp(points, axis=0)).tolist()


def is_gradient(points):
    """Whether each point is one common point with a tiny step along its own axis."""
    steps = points - np.median(points, axis=0)
    return len(points) > 2 and (np.count_nonzero(steps, axis=1) == 1).all() and steps.max() < 1e-6


@pytest.mark.parametrize(
    ("function", "low", "high"),
    [
        ("sphere", 1e-26, 1e-17),
        ("rosenbrock", 10, 31),
        ("rastrigin", 8, 16),
        ("griewank", 0.004, 0.04),
        ("ackley", 1e-14, 1e-9),
    ],
)
@pytest.mark.slow
def test_qpso_lands_near_a_plain_numpy_reading_of_the_equations(function, low, high):
    """Such a loop averages 2e-21, 15.5, 11.3, 0.017 and 6e-12 on these."""
    trials = [
        Trial(method="qpso", function=function, dim=20, popsize=50, maxiter=1000, seed=seed)
        for seed in range(1, 8)
    ]
    assert low < np.median([run_trial(trial)["error"] for trial in trials]) < high


@pytest.mark.parametrize(("progress", "alpha"), [(0, 1), (0.5, 0.75), (1, 0.5)])
def test_qpso_jumps_in_a_delta_well_that_narrows(progress, alpha):
    assert follows(draws("qpso", progress), stats.laplace(scale=alpha).cdf)


def test_bc_qpso_correlates_its_factors():
    assert not follows(phi("qpso")[0], stats.uniform.cdf)
    assert follows(phi("bc-qpso")[0], stats.uniform.cdf)
    assert phi("bc-qpso", rho=1) == pytest.approx(0.5)


def test_bc_qspso_uses_the_square_well_and_the_copula():
    assert follows(np.cos(draws("bc-qspso") / 1.4) ** 2, stats.uniform.cdf)
    assert follows(phi("bc-qspso")[0], stats.uniform.cdf)


def test_dcc_qpso_gives_its_halves_opposite_correlations():
    master, *slaves = phi("dcc-qpso")
    assert follows(master, stats.uniform.cdf)
    assert np.array(slaves) == pytest.approx(0.5)


def test_wqpso_weights_the_mean_by_rank():
    mean = (1.5 * 0 + 7 / 6 * 1 + 5 / 6 * 1 + 0.5 * 2) / 4
    assert follows(draws("wqpso"), stats.laplace(scale=mean).cdf)


def test_dir_qpso_lets_its_second_half_follow_any_better_particle():
    points = first_step("dir-qpso", np.eye(20), **NO_JUMP)
    guides = [set(np.flatnonzero(point)) - {own} for own, point in enumerate(points)]
    assert all(guide == {0} for guide in guides[1:10])
    assert all(max(guides[own]) < own for own in range(10, 20))
    assert any(guide != {0} for guide in guides[10:])


def test_coqpso_keeps_its_sub_swarms_apart_until_they_meet():
    x0 = np.eye(8)  # the even particles are one sub-swarm, and hold the best
    worsening = iter(np.arange(8.0) + 10 * np.arange(9)[:, None])
    options = {"period": 3, "share_chance": 1, **NO_JUMP}
    asked = batches("coqpso", 5, lambda _: next(worsening), dim=8, x0=x0, **options)
    assert not np.array(asked[1:4])[:, 1::2, 0].any()
    assert asked[4][[1, 3, 5], 0].all()  # given the best
    assert asked[4][7, 1] == 0  # lost to the winner, so never guided by particle 1


def test_q_qpso_proposes_the_vertex_and_follows_it():
    def parabola(x):
        return (x[:, 0] - 1.25) ** 2

    _, _, candidate, after = batches("q-qpso", 4, parabola, dim=1, **NO_JUMP)
    assert candidate == pytest.approx(np.array([[1.25]]))
    assert np.isclose(after, 1.25, rtol=0, atol=1e-9).any()  # it replaced a particle


def test_sd_qpso_finds_the_origin_and_only_the_origin():
    def error(method, shifted):
        trial = Trial(method=method, function="sphere", dim=10, maxfev=4000, shifted=shifted)
        return run_trial(trial)["error"]

    assert (
        error("sd-qpso", False) < 1e-30 < 1e-10 < min(error("sd-qpso", True), error("qpso", False))
    )


def test_iqs_qpso_proposes_all_three_kinds_of_candidate():
    start, moved, candidates = batches("iqs-qpso", 3)
    bests = np.where((sphere(moved) < sphere(start))[:, None], moved, start)
    bests = bests[sphere(bests).argsort()]
    assert candidates[2:] == pytest.approx(np.linspace(bests[0], bests[-1], 8)[1:-1])
    trios = [bests[[0, b, c]] for b in range(1, 8) for c in range(1, 8) if b != c]
    assert any(
        np.allclose(candidates[0], iqs.quadratic(trio, sphere(trio)).clip(-5, 5))
        and np.allclose(candidates[1], iqs.stable_deviation(trio, sphere(trio)))
        for trio in trios
    )


def test_iqs_qpso_raises_u_only_after_the_onset():
    assert follows(draws("iqs-qpso", 0.35), stats.laplace(scale=1.45).cdf)
    u = np.exp(-np.abs(draws("iqs-qpso", 0.675)) / 1.45)
    assert follows(u, stats.uniform(0.5, 0.5).cdf)


@pytest.mark.parametrize(
    ("method", "options"), [("teqpso", {"crossover": "always"}), ("hybrid-qpso", {})]
)
def test_teamwork_perturbs_the_attractor_and_crosses_with_the_personal_best(method, options):
    leader = first_step(method, levels(0, 1, 2, 3), **NO_JUMP, **options)[0]
    kept, moved = np.unique(np.abs(leader))
    assert kept == 0
    assert moved in (0.5, 1)


def test_teqpso_adapts_its_crossover_rates():
    def spread_of_rates(redraw):
        asked = batches("teqpso", 9, flat, dim=1000, redraw=redraw, crossover="always")
        return (np.array(asked[1:]) != asked[0]).mean(axis=2).std(axis=0).mean()

    assert spread_of_rates(0) < 0.05 < 0.15 < spread_of_rates(1)


def test_teqpso_mutates_each_particle_after_its_patience():
    sizes = [len(points) for points in batches("teqpso", 13, flat, sqp_chance=0, mutations=7)]
    assert sizes == [8] * 10 + [5 * 7, 3 * 7, 8]


def test_teqpso_takes_the_best_mutant_as_its_attractor():
    script = iter([np.zeros(8), np.zeros(8), -np.arange(1, 17), np.zeros(8)])
    options = {"patience": 1, "sqp_chance": 0, "mutations": 2, **NO_JUMP}
    *_, mutants, after = batches("teqpso", 4, lambda _: next(script), **options)
    assert np.array_equal(after, mutants[8:])


def test_teqpso_crosses_only_a_stalled_particle_after_its_sqp():
    start, *asked = batches("teqpso", 12, flat, dim=30, patience=1, sqp_chance=1, **NO_JUMP)
    moved, *gradients, crossed, after = asked
    assert (moved != start).all()
    assert all(map(is_gradient, gradients))
    assert 0.1 < (crossed == start).mean() < 0.9
    assert np.array_equal(after, start)  # nothing was better, so the attractor is the old best


def test_sqp_works_on_a_subset_and_ends_with_its_optimizer():
    before = threading.active_count()
    optimizer = qpso.Optimizer([(0, 1)] * 500, method="hybrid-qpso", popsize=4, rng=1)
    while not is_gradient(points := optimizer.ask()):
        optimizer.tell(sphere(points))
        assert optimizer.result().nfev < 100
    assert len(points) == len(varying(points)) == sqp.PlainDescent.max_coordinates
    assert threading.active_count() == before + 1
    del optimizer
    assert threading.active_count() == before


def test_hybrid_descends_a_narrow_valley_with_sqp():
    def error(**options):
        settings = {"function": "rosenbrock", "dim": 4, "maxfev": 2000}
        trial = Trial(method="hybrid-qpso", options=tuple(options.items()), **settings)
        return run_trial(trial)["error"]

    assert error() < 1e-6 < 0.1 < error(sqp_share=0)


def test_hybrid_restarts_a_stalled_swarm():
    asked = batches("hybrid-qpso", 12, flat, x0=np.ones((8, 6)), patience=5, sqp_share=0)
    assert np.array(asked[:11]) == pytest.approx(1)
    assert asked[11].std() > 2


@pytest.mark.parametrize("method", ["cpso", "cqpso", "hcqpso"])
def test_cooperative_methods_vary_one_group_at_a_time(method):
    start, *sweep = batches(method, 4, groups=3)
    assert [varying(points) for points in sweep] == [[0, 1], [2, 3], [4, 5]]
    assert np.array_equal(sweep[0][0, 2:], start[sphere(start).argmin(), 2:])


def test_hcqpso_elects_each_sub_swarms_best_part_and_anneals_it():
    asked = batches("hcqpso", 9, groups=2, period=2, anneal_steps=3)
    for group, own in ((slice(0, 3), asked[1:5:2]), (slice(3, 6), asked[2:5:2])):
        points = np.vstack(own)
        assert np.array_equal(asked[5][0, group], points[sphere(points).argmin(), group])
    assert [len(points) for points in asked[6:]] == [2, 2, 2]
    walks, axes = np.nonzero(asked[6] != asked[5][0])
    assert walks.tolist() == (axes // 3).tolist() == [0, 1]  # each sub-swarm, in its own part


def test_hcqpso_is_drawn_to_where_the_annealing_ended():
    script = iter([np.zeros(8), np.zeros(8), np.arange(8), [1e-9], np.zeros(8), np.zeros(8)])
    options = {"groups": 1, "period": 1, "anneal_steps": 1, "threshold": 0, **NO_JUMP}
    *_, annealed, _, after = batches(
        "hcqpso", 6, lambda _: next(script), x0=np.zeros((8, 6)), **options
    )
    assert annealed.any()
    assert (np.sign(after) == np.sign(annealed)).all()


def test_hcqpso_shrinks_its_area_and_population():
    def last_batches(threshold):
        options = {"groups": 2, "period": 1, "anneal_steps": 0, "threshold": threshold}
        return np.array(batches("hcqpso", 150, flat, popsize=20, **options)[-5:])

    shrunk, unshrunk = last_batches(1), last_batches(0)
    assert (shrunk.shape[1], unshrunk.shape[1]) == (5, 20)
    assert np.ptp(shrunk, axis=(0, 1)).max() < 0.05 < 5 < np.ptp(unshrunk, axis=(0, 1)).min()


def test_mm_cqpso_combines_measurements_by_coordinate():
    """On a separable function, the combination takes the best measured value of each."""
    asked = batches("mm-cqpso", 1 + 3 + 3 * 2, dim=2, measurements=3)
    best_by_coordinate = (np.array(asked[1:4]) ** 2).min(axis=0).sum(axis=1)
    assert not np.isin(best_by_coordinate, sphere(np.vstack(asked[1:4]))).all()
    assert np.isin(best_by_coordinate, sphere(np.vstack(asked[1:]))).all()


@pytest.mark.parametrize("method", ["pso", "cpso"])
def test_classical_swarms_carry_velocity(method):
    def second_move(inertia):
        options = {"inertia_start": inertia, "c1": 0, "c2": 0.01}
        options |= {"groups": 1} if method == "cpso" else {}
        start, first, second = batches(method, 3, flat, dim=200, **options)
        return np.abs(second - first).sum() / np.abs(first - start).sum()

    assert second_move(0) == pytest.approx(1, abs=0.1)
    assert second_move(0.9) == pytest.approx(1.9, abs=0.1)


def test_clpso_learns_a_rising_share_of_coordinates_from_others():
    x0 = levels(0, 1, 2, 3)
    learning = first_step("clpso", x0) != x0
    assert learning.mean(axis=1) == pytest.approx([0.05, 0.05, 0.066, 0.5], abs=0.025)


def test_cspso_crosses_particles_and_then_coordinates():
    start, _, horizontal, vertical = batches("cspso", 4, flat, vertical_chance=1)
    assert (horizontal != start).all()
    assert (np.count_nonzero(vertical != start, axis=1) == 1).all()
    assert (start.min(axis=1) <= vertical.min(axis=1)).all()
    assert (vertical.max(axis=1) <= start.max(axis=1)).all()


def test_the_default_beats_standard_qpso_on_a_shifted_multimodal_function():
    def best(**method):
        bounds = [(-5, 5)] * 10
        settings = {"maxfev": 20_000, "rng": 1, "vectorized": True, **method}
        return qpso.minimize(lambda x: rastrigin(x.T - 1.5), bounds, **settings).fun

    assert best() < 0.5 < best(method="qpso")
