from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import motionloom as ml
from motionloom.models.architecture import Architecture
from motionloom.models.deep import Corpus, fine_tune, train_greedily
from motionloom.models.inference import Sampler, minimise_free_energy, settle
from motionloom.models.machine import Machine
from motionloom.models.network import Rollout, hidden_series, surprise
from motionloom.models.recipe import Recipe
from motionloom.models.training import train
from motionloom.models.windows import Windows

BASE = Architecture("crbm", 3, 4, 2, 2, side=3, gating=2, side_to=("visible", "hidden"), factors=5, features=2)
SHAPES = {
    "crbm": BASE,
    "two orders": replace(BASE, hidden_order=1, side_to=("hidden",)),
    "binary": replace(BASE, binary=True),
    "factored": replace(BASE, kind="factored"),
    "fcrbm": replace(BASE, kind="fcrbm"),
    "untied": replace(BASE, kind="fcrbm", tied=(), order=1),
    "all tied": replace(BASE, kind="fcrbm", tied=("gates", "past", "visible", "hidden")),
    "gated": replace(BASE, kind="gated"),
    "unfactored": replace(BASE, kind="unfactored"),
    "fiotrbm": replace(BASE, kind="fiotrbm", features=0, gating=3),
}
HIDDEN_STATES = np.array(list(product([0.0, 1.0], repeat=4)))


def tiny(shape, rows=1, spread=0.4):
    """A float64 machine with sizeable weights, and a context for it."""
    rng = np.random.default_rng(0)
    machine = Machine(shape, {name: spread * rng.normal(size=size) for name, size in shape.shapes.items()})
    return machine, rng.normal(size=(rows, 3 * shape.history)), rng.normal(size=(rows, 3)), rng


def energy(machine, past, side, v, h):
    """Equations 16, 20 and 21, written out."""
    shape, w = machine.architecture, machine.weights
    z = side[: shape.gating] @ w["R"] if "R" in w else side[: shape.gating]
    inputs = {"past": past[-3 * shape.order :], "hidden past": past[-3 * shape.hidden_order :], "side": side}
    total = {"visible": w["a"].copy(), "hidden": w["b"].copy()}
    for wire in shape.wires:
        matrix, x = w[wire.names[0]], inputs.get(wire.source, v)
        if wire.form in ("factored", "gated"):
            matrix = matrix * (1 + z @ w[wire.names[2]] if wire.form == "gated" else 1) @ w[wire.names[1]].T
        elif wire.form != "dense":
            gate = inputs["hidden past"] if wire.form == "past tensor" else side[: shape.gating]
            matrix = np.einsum("k,kij->ij", gate, matrix.reshape(len(gate), len(x), -1))
        total[wire.target] += x @ matrix
    own = -v @ total["visible"] if shape.binary else 0.5 * np.square(v - total["visible"]).sum()
    return own - h @ total["hidden"]


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_gradients_match_finite_differences_of_the_free_energy(shape):
    machine, past, side, rng = tiny(shape, rows=5)
    data, dream = rng.normal(size=(2, 5, 3))
    rbm, total = machine.given(past, side), {name: np.zeros_like(own) for name, own in machine.weights.items()}
    rbm.add_gradient((data, rbm.hidden_mean(data)), (dream, rbm.hidden_mean(dream)), total)

    def contrast(weights, index, step):
        weights[index] += step
        moved = machine.given(past, side)
        value = (moved.free_energy(dream) - moved.free_energy(data)).sum()
        weights[index] -= step
        return value

    for name, weights in machine.weights.items():
        slopes = [(contrast(weights, i, 1e-6) - contrast(weights, i, -1e-6)) / 2e-6 for i in np.ndindex(weights.shape)]
        assert total[name].ravel() == pytest.approx(slopes, abs=1e-5), name


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_conditionals_match_brute_force(shape):
    machine, past, side, rng = tiny(shape)
    rbm, v, h = machine.given(past, side), rng.random(3), HIDDEN_STATES[11]
    weights = np.exp([-energy(machine, past[0], side[0], v, state) for state in HIDDEN_STATES])
    assert rbm.free_energy(v[None])[0] == pytest.approx(-np.log(weights.sum()))
    assert rbm.hidden_mean(v[None])[0] == pytest.approx(weights @ HIDDEN_STATES / weights.sum())
    grid = np.array([0.0, 1.0]) if shape.binary else np.linspace(-16, 16, 81)
    for unit in range(3):
        weights = np.exp([-energy(machine, past[0], side[0], np.where(np.arange(3) == unit, x, v), h) for x in grid])
        assert rbm.visible_mean(h[None])[0, unit] == pytest.approx(weights @ grid / weights.sum(), abs=1e-6)


def test_clamped_units_stay_and_the_rest_reach_the_least_free_energy():
    machine, past, side, rng = tiny(BASE)
    rbm, start, known = machine.given(past, side), rng.normal(size=(1, 3)), np.array([True, False, False])
    best = minimise_free_energy(rbm, start, known)
    assert best[0, 0] == settle(rbm, start, Sampler(5, 1), rng, known)[0, 0] == start[0, 0]
    assert best == pytest.approx(settle(rbm, start, Sampler(0, 100), known=known), abs=5e-3)
    assert rbm.free_energy(best) < rbm.free_energy(start)


def test_gibbs_steps_and_hidden_noise_are_random_and_mean_field_is_not():
    machine, past, side, _ = tiny(BASE)

    def spread(sampler):
        draws = [settle(machine.given(past, side), past[:, -3:], sampler, np.random.default_rng(k)) for k in range(9)]
        return np.ptp(draws, axis=0).max()

    assert spread(Sampler(0, 3)) == 0
    assert min(spread(Sampler(3, 0)), spread(Sampler(0, 3, hidden_noise=1.0))) > 0.05


def waves(frames=400):
    time = np.arange(frames) * 0.4
    return (1.4 * np.column_stack([np.sin(time), np.cos(time), np.sin(2 * time)])).astype(np.float32)


def trained(seed=0, kind="crbm", **recipe):
    rng = np.random.default_rng(seed)
    machine = Machine.create(Architecture(kind, 3, 20, 2, 2, factors=20), rng)
    curve = train(
        machine, Windows([waves()], 2), Recipe(**{"updates": 400, "history_noise": 0.05, "rate": 0.01} | recipe), rng
    )
    return machine, curve


@pytest.mark.parametrize("options", [{}, {"adam": False, "cd_steps": 3}, {"kind": "factored"}])
def test_training_learns_a_wave_in_float32(options):
    machine, curve = trained(**options)
    assert curve[-20:].mean() < 0.1 * curve[0]
    assert {own.dtype for own in machine.weights.values()} == {np.dtype(np.float32)}


def test_the_same_seed_gives_the_same_weights():
    assert np.array_equal(trained(1)[0].weights["W"], trained(1)[0].weights["W"])
    assert not np.array_equal(trained(1)[0].weights["W"], trained(2)[0].weights["W"])


def test_sparsity_decay_and_history_noise_do_their_jobs():
    plain = trained(weight_decay=0)[0].weights
    assert np.nanmean(hidden_series(trained(sparsity=1.0)[0], waves())) == pytest.approx(0.2, abs=0.05)
    for option in ({"weight_decay": 2.0}, {"history_noise": 2.0}):
        assert np.linalg.norm(trained(**option)[0].weights["A"]) < 0.8 * np.linalg.norm(plain["A"])


def test_a_glitch_does_not_throw_plain_momentum():
    rng, series = np.random.default_rng(0), waves()
    series[100] = 40
    machine = Machine.create(Architecture("factored", 3, 20, 2, 2, factors=20), rng)
    curve = train(machine, Windows([series], 2), Recipe(updates=400, adam=False, rate=0.05), rng)
    assert np.median(curve[-50:]) < 20


def test_divergence_is_an_error():
    with pytest.raises(ml.MotionloomError, match="diverged"):
        trained(rate=1e6)


def test_an_odd_frame_is_the_most_surprising():
    series = waves()
    series[200, 2] += 3
    assert np.nanargmax(surprise(trained()[0], series)) in (200, 201)  # it also misleads the next frame


def test_windows_skip_lost_frames_and_never_span_two_series():
    first, second = np.arange(6.0)[:, None], np.array([10, 11, 12, np.nan, 14, 15, 16])[:, None]
    windows = Windows([first, second], 2)
    visible, past, _ = windows.batch(windows.frames)
    assert visible.ravel().tolist() == [2, 3, 4, 5, 12, 16]
    assert (past == visible - [2, 1]).all()


@pytest.mark.parametrize("layers", [2, 3])
def test_a_deep_net_generates_online_and_fine_tuning_unties_it(layers):
    rng, bottom = np.random.default_rng(0), Architecture("crbm", 3, 20, 2, 2)
    shapes, corpus = [bottom] + [replace(bottom, visible=20, binary=True)] * (layers - 1), Corpus([waves()])
    greedy, _ = train_greedily(shapes, corpus, Recipe(updates=500, rate=0.01, history_noise=0.2), rng)
    tuned = fine_tune(greedy, corpus, Recipe(updates=150, rate=1e-3, history_noise=0.2), rng)
    assert not np.array_equal(tuned.layers[0].weights["W"], tuned.recognisers[0].weights["W"])
    for network in (greedy, tuned):
        rollout = Rollout(network, waves(10)[None], Sampler(), rng)
        assert np.abs(np.vstack([rollout.step() for _ in range(8)]) - waves(18)[10:]).mean() < 0.25
