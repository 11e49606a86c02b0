"""Transfer on held-out spans, clean and with input noise, as in tables 1 and 2 of Zeiler et al. 2011."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import numpy as np

from motionloom import Channels, apply_transfer, read_clip, read_take, train_transfer
from motionloom.arrays import Array
from motionloom.linalg import principal_axes, ridge
from motionloom.models.windows import spans
from motionloom.transfer.align import align
from motionloom.transfer.sides import PoseLayout

from .common import data, near_30_fps, seconds, table

NOISES = (0.0, 0.1, 1.0)  # times the source channels' mean spread
_ORDER, _LAG, _SPLITS = 6, 3, 5
Pair = tuple[Array, Array]
Predictor = Callable[[Array], Array]


def _named(take: Channels, *patterns: str) -> Array:
    return take.values[:, [any(fnmatchcase(name, pattern) for pattern in patterns) for name in take.names]]


def _channels(path: object) -> Channels:
    take = read_take(str(path))
    assert isinstance(take, Channels)
    return take


def datasets() -> Iterator[tuple[str, list[Pair]]]:
    faces = [_channels(path) for path in data("face/openface/*.csv")]
    # Each frame's landmarks are centred, since the faces sit at different distances from the camera.
    marks = [_named(face, "[XYZ]_*").reshape(len(face), 3, -1) for face in faces]
    centred = [(own - own.mean(axis=2, keepdims=True)).reshape(len(own), -1) for own in marks]
    yield "OpenFace landmarks to action units", [(own, _named(face, "AU*_r")) for own, face in zip(centred, faces)]
    dance = [read_clip(data(f"exporters/{rig}_cmu_05_20.bvh")[0])[1:] for rig in ("motionbuilder", "daz")]
    source, target = (PoseLayout.fit([clip]).encode(clip)[:, :-3] for clip in dance)
    yield "A dance on two rigs", [(source, target)]
    normal, styled = (near_30_fps(data(f"cmu137/bvh/*_{style}.bvh")[0])[1:] for style in ("normal", "sexy"))
    layout = PoseLayout.fit([normal, styled])
    yield (
        "A normal walk to a styled one, aligned",
        [(layout.encode(a), layout.encode(b)) for a, b in align(normal, styled)],
    )


def _split(pairs: list[Pair], first: float) -> tuple[list[Pair], list[Pair]]:
    """A fifth of each pair is held out, from the share `first` on."""
    learn, test = [], []
    for source, target in pairs:
        start, stop = int(first * len(source)), int((first + 0.2) * len(source))
        learn += [(source[s], target[s]) for s in (slice(0, start), slice(stop, None)) if len(source[s]) > 2 * _ORDER]
        test += [(source[start:stop], target[start:stop])] * (stop - start > _ORDER + 2)
    return learn, test


@dataclass(frozen=True)
class _Components:
    """The paper's preparation, for the baselines: 99.9% of the variance, scaled by the mean spread."""

    mean: Array
    axes: Array
    scale: float

    @classmethod
    def fit(cls, values: Array) -> "_Components":
        variances, axes = principal_axes(values - values.mean(axis=0))
        count = int(np.searchsorted(np.cumsum(variances), 0.999 * variances.sum())) + 1
        return cls(values.mean(axis=0), axes[:, :count], float(np.sqrt(variances[:count]).mean()))

    def into(self, values: Array) -> Array:
        return (values - self.mean) @ self.axes / self.scale

    def back(self, values: Array) -> Array:
        return values * self.scale @ self.axes.T + self.mean


def _windows(source: Array, lag: int) -> Array:
    return spans(np.pad(source, [(lag, 0), (0, 0)], mode="edge"), lag + 1)


def _fit_baseline(name: str, pairs: list[Pair], penalty: float) -> Predictor:
    from sklearn.neural_network import MLPRegressor

    own, other = (_Components.fit(np.concatenate(side)) for side in zip(*pairs))
    order, lag = (0, 0) if name == "Linear" else (_ORDER, _LAG)
    series = [(_windows(own.into(source), lag), other.into(target)) for source, target in pairs]
    inputs = np.concatenate(
        [
            np.hstack([s[order:], spans(t, order + 1)[:, : order * t.shape[1]], np.ones((len(t) - order, 1))])
            for s, t in series
        ]
    )
    outputs = np.concatenate([target[order:] for _, target in series])
    if name == "MLP":
        step = (
            MLPRegressor(hidden_layer_sizes=(100,), alpha=100 * penalty, max_iter=150, random_state=0)
            .fit(inputs, outputs)
            .predict
        )
    else:
        step = ridge(inputs, outputs, penalty * len(inputs)).T.dot

    def predict(source: Array) -> Array:
        frames = [np.zeros(outputs.shape[1])] * order
        for window in np.pad(_windows(own.into(source), lag), [(20, 0), (0, 0)], mode="edge"):
            row = np.concatenate([window, *frames[len(frames) - order :], [1.0]])
            frames.append(np.clip(step(row[None])[0] if name == "MLP" else step(row), -1e3, 1e3))
        return other.back(np.array(frames[order + 20 :]))

    return predict


def _error(predict: Predictor, pairs: list[Pair], noise: float = 0.0) -> float:
    rng = np.random.default_rng(0)
    misses = [predict(source + noise * rng.standard_normal(source.shape)) - target for source, target in pairs]
    return float(np.sqrt(np.square(np.concatenate([miss[_ORDER:] for miss in misses])).mean()))


def _baseline(name: str, pairs: list[Pair]) -> Predictor:
    """With the penalty that does best on a span held out of the training frames."""
    learn, test = _split(pairs, 0.4)
    penalties = (1e-3, 1e-2, 1e-1) if name == "MLP" else (1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1.0, 10.0)
    return _fit_baseline(name, pairs, min(penalties, key=lambda p: _error(_fit_baseline(name, learn, p), test)))


def _table(values: Array) -> Channels:
    return Channels(tuple(map(str, range(values.shape[1]))), values, 30.0)


def _ours(pairs: list[Pair]) -> dict[str, Predictor]:
    model = train_transfer([(_table(source), _table(target)) for source, target in pairs])

    def predictor(denoise: bool) -> Predictor:
        return lambda source: apply_transfer(model, _table(source), denoise=denoise).values  # type: ignore[union-attr]

    return {"Motionloom": predictor(True), "Without its noise filter": predictor(False)}


def _speed() -> None:
    takes = [_channels(path) for path in data("face/livelink/range_of_motion_*.csv")]
    values = np.concatenate([take.values[~take.lost().any(axis=1), :52] for take in takes])[:5000]
    source, models = _table(values), []
    target = replace(source, values=np.tanh(2 * values[:, ::-1]) * (1 - values))
    training = seconds(lambda: models.append(train_transfer([(source, target)])))
    applying = seconds(lambda: apply_transfer(models[0], source))
    table(
        "Speed, on a synthetic pair of 5,000 frames of 52 channels",
        ["Training, s", "Applying, times real time"],
        [(training, 5000 / 30 / applying)],
        1,
    )


def main() -> None:
    warnings.simplefilter("ignore")
    for title, pairs in datasets():
        errors: dict[str, list[list[float]]] = {}
        spread = float(np.concatenate([source for source, _ in pairs]).std(axis=0).mean())
        for first in np.arange(_SPLITS) / _SPLITS:
            learn, test = _split(pairs, first)
            for name, predict in (
                {n: _baseline(n, learn) for n in ("Linear", "Autoregressive", "MLP")} | _ours(learn)
            ).items():
                errors.setdefault(name, []).append([_error(predict, test, noise * spread) for noise in NOISES])
        table(
            f"{title}: RMS error",
            ["Method", "Clean", *(f"Noise {n}" for n in NOISES[1:])],
            [(n, *np.mean(e, axis=0)) for n, e in errors.items()],
            4,
        )
    _speed()
