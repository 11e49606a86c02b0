from dataclasses import replace

import numpy as np
import pytest

import motionloom as ml
from core_support import LEG, apart, bends, erased, skate, speed
from motionloom.motion import rotations as rot
from motionloom.repair.damaged import bridged
from motionloom.repair.two_sided import interpolate, solve

ARM = ("RightArm", "RightForeArm", "RightHand")


def refilled(clip, damaged, **options):
    """The fill, and its error over that of straight lines."""
    repair, lost = ml.fill(damaged, [], **options), damaged.lost()
    for own, real in zip(repair.take.tracks(), clip.tracks()):
        assert np.array_equal(own[~lost], real[~lost])
    return repair, apart(repair.take, clip).sum() / apart(bridged(damaged, lost), clip).sum()


def test_the_banded_solve_equals_dense_least_squares():
    rng = np.random.default_rng(0)
    values, lost, weights = rng.normal(size=(14, 3)), np.zeros((14, 2), bool), rng.normal(size=(9, 3))
    lost[3:9, 0] = lost[5:11, 1] = True

    def linearise(own):
        windows = np.hstack([own[:-2], own[1:-1], own[2:]])
        return windows @ weights, weights[np.tile([True, True, False], 3)].T[None]

    where = np.argwhere(lost)
    columns = [linearise(np.eye(42)[3 * frame + column].reshape(14, 3))[0].ravel() for frame, column in where]
    step = np.linalg.lstsq(np.transpose(columns), -linearise(values)[0].ravel(), rcond=None)[0]
    assert solve(values, lost, 2, linearise)[lost] == pytest.approx(values[:, :2][lost] + step)


def test_least_acceleration_restores_a_cubic():
    values, lost = np.arange(12.0)[:, None] ** 3, (np.abs(np.arange(12) - 6) < 3)[:, None]
    assert interpolate(values, lost, np.array([1.0, -2, 1])) == pytest.approx(values)


@pytest.mark.parametrize("fps", [24, 30, 60, 120, 240])
def test_a_leg_at_the_takes_own_rate(fps):
    clip = ml.sample_take(seconds=10, fps=fps)
    repair, ratio = refilled(clip, erased(clip, LEG, 4 * fps + 2, 5 * fps + 1))
    assert ratio < 0.15
    assert bends(repair.take).max() < 1.3 * bends(clip).max()


@pytest.mark.parametrize(("first", "last"), [(1, 25), (276, 300), (1, 1), (300, 300), (150, 150), (76, 225)])
def test_at_the_ends_and_of_any_length(walk, first, last):
    repair, _ = refilled(walk, erased(walk, LEG, first, last))
    assert apart(repair.take, walk)[first - 1 : last].max(axis=1).mean() < 0.07


def test_many_overlapping_gaps(walk):
    damaged = walk
    for bones, first, last in [(LEG, 40, 70), (ARM, 60, 90), (LEG[1:], 65, 80), (LEG, 82, 85), (("Spine",), 50, 200)]:
        damaged = erased(damaged, bones, first, last)
    assert refilled(walk, damaged)[1] < 0.35


def test_a_lost_root_arrives_where_the_take_resumes(walk):
    repair, ratio = refilled(walk, erased(walk, ("Hips",), 100, 160))
    assert ratio < 0.3
    assert bends(repair.take).max() < 1.3 * bends(walk).max()
    assert skate(repair.take[99:160]) < 0.03 * speed(walk)


@pytest.mark.parametrize(("first", "last"), [(1, 30), (271, 300)])
def test_a_lost_root_at_an_end_keeps_walking(walk, first, last):
    assert apart(refilled(walk, erased(walk, ("Hips",), first, last))[0].take, walk).max() < 0.12


def test_five_seconds_of_the_whole_body_keep_stepping():
    clip = ml.sample_take(seconds=20)
    made = refilled(clip, erased(clip, clip.skeleton.names, 226, 375))[0].take
    assert skate(made[225:375]) < 0.1 * speed(clip)
    assert bends(made).max() < 1.5 * bends(clip).max()


def test_a_translated_bone(walk):
    clip = walk.copy()
    clip.translations[:, clip.skeleton.index("Head"), 2] = 0.2 * clip.rotations[:, clip.skeleton.index("LeftArm"), 0]
    damaged = erased(clip, ("Head",), 100, 130)
    assert np.abs(refilled(clip, damaged)[0].take.translations - clip.translations).max() < 0.004


def test_planted_feet_stay_planted(walk):
    assert skate(refilled(walk, erased(walk, LEG, 100, 160))[0].take[99:160]) < 0.03 * speed(walk)


def test_a_bone_with_no_good_frame_needs_a_library(walk, model):
    damaged = erased(walk, LEG, 1, len(walk))
    with pytest.raises(ml.MotionloomError, match="no good frame of LeftUpLeg.*other takes"):
        ml.fill(damaged)
    for library in ([ml.sample_take(seed=5, fps=60)], model.examples):
        assert apart(ml.fill(damaged, learn_from=library).take, walk)[:, walk.skeleton.index("LeftFoot")].mean() < 0.05


def test_the_expected_error_is_about_the_real_one(walk):
    repair, _ = refilled(walk, erased(walk, ARM, 120, 150))
    real = apart(repair.take, walk)[119:150, [walk.skeleton.index(name) for name in ARM[1:]]].mean()
    assert real / 3 < repair.gaps[0].expected_error < real * 3


def test_what_is_inside_a_gap_has_no_say(walk):
    gap = [ml.Gap(LEG, 100, 120)]
    assert apart(ml.fill(walk, gap).take, ml.fill(erased(walk, LEG, 100, 120), gap).take).max() < 1e-9


@pytest.mark.parametrize("frames", [2, 3, 5, 12, 25])
def test_a_very_short_take_falls_back_on_a_spline(walk, frames):
    assert apart(ml.fill(walk[:frames], [ml.Gap(LEG, 2, 2)]).take, walk[:frames]).max() < 0.06


@pytest.mark.parametrize("sampler", [ml.Sampler(0, 10), ml.Sampler(0, 1, minimise=True)])
def test_online_filling_never_looks_ahead(walk, sampler):
    filler, damaged = (
        ml.OnlineFiller([ml.sample_take(seed=3, seconds=20)], sampler=sampler),
        erased(walk[:90], LEG, 31, 90),
    )
    errors = [apart(filler.push(damaged[k : k + 1]), walk[k : k + 1]).max() for k in range(90)]
    assert max(errors[:30]) == 0
    assert np.mean(errors[30:]) < 0.1


def test_face_channels_keep_to_their_limits():
    time = np.arange(400) / 30
    values = np.clip(np.column_stack([np.sin(3 * time), np.cos(3 * time), 0.5 + 0.3 * np.sin(3 * time)]), 0, 1)
    take = ml.Channels(
        ("a", "b", "c"), np.where((np.abs(time - 6) < 0.5)[:, None] & [True, False, False], np.nan, values), 30
    )
    filled = ml.fill(take).take.values
    assert filled.min() >= 0
    assert np.abs(filled - values).max() < 0.1


@pytest.mark.parametrize(
    ("gap", "message"),
    [(ml.Gap(("Tail",), 1, 2), "no bone 'Tail'"), (ml.Gap(LEG, 0, 2), "within 1-300"), (ml.Gap(LEG, 9, 301), "within")],
)
def test_bad_gaps(walk, gap, message):
    with pytest.raises(ml.MotionloomError, match=message):
        ml.fill(walk, [gap])


def test_a_callback_cancels(walk):
    def stop(fraction, stage):
        raise ml.Cancelled

    with pytest.raises(ml.Cancelled):
        ml.fill(walk, [ml.Gap(LEG, 5, 9)], progress=stop)


class TestFindingGaps:
    @pytest.fixture
    def take(self, walk):
        """With a little sensor noise."""
        noise = rot.from_rotvec(np.random.default_rng(0).normal(0, 1e-3, (*walk.rotations.shape[:2], 3)))
        return replace(walk.copy(), rotations=rot.multiply(walk.rotations, noise))

    def found(self, take):
        return [(gap.bones, gap.first, gap.last, gap.cause) for gap in ml.find_gaps(take)]

    @pytest.mark.parametrize("cause", ["not a number", "frozen", "rest pose", "straight line", "flip"])
    def test_each_cause(self, take, cause):
        joints = [take.skeleton.index(name) for name in ARM]
        spoiled = {
            "not a number": np.nan,
            "frozen": take.rotations[99, joints],
            "rest pose": rot.IDENTITY,
            "straight line": bridged(take, erased(take, ARM, 101, 120).lost()).rotations[100:120, joints],
            "flip": rot.multiply(take.rotations[100:120, joints], rot.yaw(np.array(np.pi))),
        }
        take.rotations[100:120, joints] = spoiled[cause]
        assert self.found(take) == [(ARM, 101, 120, cause)]

    def test_a_spike(self, take):
        take.rotations[50, 4] = rot.multiply(take.rotations[50, 4], rot.yaw(np.array(0.5)))
        assert self.found(take) == [(("Head",), 51, 51, "spike")]

    def test_a_resting_joint_joins_only_its_own_limbs_gap(self, walk):
        take = walk.copy()
        for bones, first, last in ((LEG, 21, 50), (ARM, 151, 165)):
            joints = [take.skeleton.index(name) for name in bones]
            take.rotations[first - 1 : last, joints] = take.rotations[first - 2, joints]
        assert self.found(take) == [(LEG, 21, 50, "frozen"), (ARM, 151, 165, "frozen")]

    def test_noisy_edges_belong_to_the_gap(self, take):
        damaged, edges = erased(take, ("Head",), 101, 120), [98, 99, 120, 121]
        damaged.rotations[edges, 4] = rot.multiply(take.rotations[edges, 4], rot.yaw(np.array([0.1, -0.1, 0.1, -0.1])))
        assert self.found(damaged) == [(("Head",), 99, 122, "not a number")]

    def test_stillness_limits_and_a_t_pose_are_not_gaps(self, take):
        take.rotations[:, take.skeleton.index("LeftHand")] = rot.yaw(np.array(0.3))
        take.rotations[:, take.skeleton.index("LeftLeg")] = rot.about_axis(0, np.maximum(np.sin(np.arange(300) / 5), 0))
        take.rotations[0] = rot.IDENTITY
        assert self.found(take[np.r_[0:150, np.full(40, 149), 150:300]]) == []

    @pytest.mark.parametrize("fps", [24, 120, 240])
    def test_clean_synthetic_motion_has_none(self, fps):
        assert [ml.find_gaps(ml.sample_take(style, 6, fps=fps)) for style in ("stroll", "march")] == [[], []]

    def test_the_clean_real_walks_have_none(self, data):
        paths = [*data.glob("cmu137/bvh/*.bvh"), *data.glob("100style/*.bvh")]
        assert sum(len(ml.find_gaps(ml.read_clip(path))) for path in paths) <= 1


def test_hidden_units_help_on_real_motion(data):
    errors = np.zeros(2)
    for path in sorted(data.glob("cmu_freestyle/02_*.bvh")):
        clip = ml.read_clip(path)
        gaps = [
            ml.Gap((bone,), first, first + 29)
            for bone, first in (("RightArm", 120), ("LowerBack", 240), ("LeftArm", 360))
        ]
        errors += [apart(ml.fill(clip, gaps, children=True, hidden_units=units).take, clip).sum() for units in (192, 0)]
    assert errors[0] < errors[1]
