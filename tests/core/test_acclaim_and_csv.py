import contextlib
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import motionloom as ml
from core_support import apart, many

ASF = """:units
  angle deg
:root
  order TX TY TZ RX RY RZ
  axis XYZ
:bonedata
  begin
    name arm
    direction 0 1 0
    length 2
    axis 0 90 0 XYZ
    dof rx
  end
:hierarchy
  begin
    root arm
  end
"""
AMC = ":DEGREES\n1\nroot 0 1 0 0 0 0\narm 0\n2\nroot 5 1 0 0 0 0\narm 90\n"
CSV = "time,Jaw Öffnen,blink\n0.0,0.25,1.0\n0.04,0.5,0.0\n0.08,0.75,0.5\n"
LIVE_LINK = """Timecode,BlendShapeCount,JawOpen,EyeBlinkLeft
23:59:59:55.100,2,0.1,0.2
23:59:59:57.100,2,0.2,0.2
23:59:59:59.100,0
00:00:00:03.100,2,0.5,0.2
00:00:00:05.100,2,0.6,0.2
"""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("takes")

    def read(content, name="take.csv", asf=ASF):
        (folder / "7.asf").write_text(asf)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return ml.read_take(folder / name)

    return read


def test_a_bone_turns_about_its_own_axis(read):
    tips = ml.world_positions(read(AMC, "7_01.amc"), tips=True)
    assert tips[:, 1] == pytest.approx(np.array([[0, 0, 3], [7, 0, 1]]))


def test_amc_faults(read, tmp_path):
    with pytest.warns(ml.MotionloomWarning, match="last frame is cut off"):
        assert len(read(AMC[:-4], "7_01.amc")) == 1
    with pytest.raises(ml.MotionloomError, match="line 4: 'leg'"):
        read(AMC.replace("arm", "leg"), "7_01.amc")
    (tmp_path / "9_01.amc").write_text(AMC)
    with pytest.raises(ml.MotionloomError, match="put 9.asf in its folder"):
        ml.read_take(tmp_path / "9_01.amc")


def test_cmus_own_files_match_their_bvh_copies(data):
    for path in [*data.glob("cmu35/amc/*.amc"), data / "cmu137/amc/137_29.amc"]:
        amc, bvh = ml.read_clip(path), ml.read_clip(next(path.parents[1].glob(f"bvh/{path.stem}*")))
        assert apart(amc[:: round(120 / bvh.fps)], bvh).max() < 1e-3


SAVED_AS = {
    "plain": CSV,
    "UTF-16 with tabs": CSV.replace(",", "\t").encode("utf-16"),
    "semicolons and decimal commas": CSV.replace(",", ";").replace(".", ","),
    "a declared separator": "sep=;\n" + CSV.replace(",", ";"),
    "a title": "Take 7, second try\n,,\n" + CSV,
    "empty rows and columns": CSV.replace("\n", ",,\r\n,,,,\r\n"),
    "quotes": "\n".join(",".join(f'"{cell}"' for cell in row.split(",")) for row in CSV.splitlines()),
    "a unit in the header": CSV.replace("time", "Time (s)"),
    "percentages": CSV.replace("0.25", "25%"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("content", SAVED_AS.values(), ids=SAVED_AS)
def test_csv_as_spreadsheets_save_it(read, content):
    take = read(content)
    assert (take.names, take.fps) == (("Jaw Öffnen", "blink"), 25)
    assert take.values.tolist() == [[0.25, 1], [0.5, 0], [0.75, 0.5]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.75", "open", "line 4, Jaw Öffnen: 'open' is not a number"),
        ("0.75", '"1,234"', "one decimal mark"),
        ("0.75", "0,75", "line 4: 4 values for 3 columns"),
        ("0.08", "0.01", "line 4: time runs backwards"),
        ("0.04", "#DIV/0!", "line 3: '#DIV/0!' is no time"),
        ("blink", "time", "two columns are named time"),
        ("time,Jaw Öffnen,blink\n", "", "needs a row of channel names"),
    ],
)
def test_csv_faults_are_named(read, old, new, message):
    with pytest.raises(ml.MotionloomError, match=message):
        read(CSV.replace(old, new))


def test_a_column_of_remarks_is_left_out(read):
    with pytest.warns(ml.MotionloomWarning, match="Remarks holds text"):
        assert read("time,a,Remarks\n0,1,checked\n0.1,2,\n").values.tolist() == [[1], [2]]


def test_live_link_timecodes_dropped_frames_and_lost_tracking(read):
    take = read(LIVE_LINK)
    assert (take.names, take.fps) == (("JawOpen", "EyeBlinkLeft"), 30)
    assert np.array_equal(take.values[:, 0], [0.1, 0.2, np.nan, np.nan, 0.5, 0.6], equal_nan=True)


def test_openface_failures_are_lost_and_a_cut_off_row_is_dropped(read):
    rows = "frame, timestamp, success, AU01_r, X_0\n1, 0.000, 1, 0.5, 9\n2, 0.040, 0, 0, 0\n3, 0.080, 1, 0.7, 9\n4, 0.1"
    with pytest.warns(ml.MotionloomWarning, match="line 5: the last row is cut off"):
        take = read(rows)
    assert np.array_equal(take.values, [[0.5, 9], [np.nan, np.nan], [0.7, 9]], equal_nan=True)


def test_real_face_takes(data):
    take = ml.read_take(data / "face/livelink/lost_tracking.csv")
    assert (take.values.shape, take.fps, take.lost().any(axis=1).sum()) == ((1942, 61), 30, 280)
    assert ml.read_take(data / "face/openface/head_test.csv").fps == 30


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    names = ("=1+1", "-x", "@a", "'q", "a,b", 'say "é"')
    ml.write_take(ml.Channels(names, np.eye(6), 30000 / 1001), tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text("utf-8-sig").startswith(""""time","'=1+1","'-x","'@a",""")
    again = ml.read_take(tmp_path / "out.csv")
    assert (again.names, again.values.tolist()) == (names, np.eye(6).tolist())
    assert again.fps == pytest.approx(29.97, abs=1e-3)


@many
@given(
    st.sampled_from([CSV, LIVE_LINK, AMC, ASF]),
    st.floats(0, 1),
    st.integers(0, 20),
    st.text('\n ,;":.-e09naif', max_size=5),
)
def test_any_damage_gives_a_take_or_a_message(read, text, where, cut, insert):
    at = int(where * len(text))
    damaged = text[:at] + insert + text[at + cut :]
    arguments = {ASF: (AMC, "7_01.amc", damaged), AMC: (damaged, "7_01.amc")}.get(text, (damaged,))
    with contextlib.suppress(ml.MotionloomError), warnings.catch_warnings():
        warnings.simplefilter("ignore", ml.MotionloomWarning)
        assert len(read(*arguments)) > 0
