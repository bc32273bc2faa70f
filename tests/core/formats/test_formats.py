import os
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from material import shared
from small_files import AMC, ASF, BVH, LABELS
from understudy import api
from understudy.core.formats import amc, asf, bvh, bvh_writer, files, labels, limits
from understudy.core.formats.picture import Picture
from understudy.core.gait.sample_body import sample_body
from understudy.core.motion import rotations as rot
from understudy.core.motion.clip import Clip

SAVED = {
    "clean": lambda text: text.encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "blank rows": lambda text: text.replace("\n", "\n\n").encode(),
    "upper case": lambda text: text.upper().encode(),
    "lower case": lambda text: text.lower().encode(),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "tabs": lambda text: text.replace("," if "," in text else " ", "\t").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}
saved = pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)


@saved
def test_bvh_as_people_save_it(save, tmp_path):
    (tmp_path / "a.bvh").write_bytes(save(BVH))
    clip = bvh.read(tmp_path / "a.bvh", [])
    assert [name.lower() for name in clip.skeleton.names] == ["hüfte", "left arm", "tip"]
    assert clip.fps == 25
    assert np.allclose(
        clip.poses.positions, [[[0, 1.5, 0], [1.5, 1.5, 0], [1.5, 3.5, 0]], [[1, 1.5, 0], [1, 4.5, 0], [1, 4.5, 2]]]
    )


@saved
def test_asf_and_amc_as_people_save_them(save, tmp_path):
    (tmp_path / "s.ASF").write_bytes(save(ASF))
    (tmp_path / "s_01.amc").write_bytes(save(AMC))
    clip, skeleton = amc.read(tmp_path / "s_01.amc", [])
    assert np.allclose(clip.poses.positions[:, 2], [[2.5, 1.5, 0], [1, 1.5, -2.5]])
    limit = skeleton.joint_limits()[0]
    assert np.allclose([*limit.axis, limit.low, limit.high], [0, 1, 0, *np.radians([-10, 100])])


@saved
def test_labels_as_people_save_them(save, tmp_path):
    (tmp_path / "labels.csv").write_bytes(save(LABELS))
    assert labels.read(tmp_path / "labels.csv", []) == {
        "münchen 1": [api.Label("walk")],
        "2": [api.Label("run", 0.5, 1.5)],
    }


def test_a_stated_code_page_is_used(tmp_path):
    (tmp_path / "a.bvh").write_bytes(BVH.replace("Hüfte", "Таз").encode("cp1251"))
    warnings = []
    assert bvh.read(tmp_path / "a.bvh", warnings, "cp1251").skeleton.names[0] == "Таз"
    assert not warnings
    bvh.read(tmp_path / "a.bvh", warnings)
    assert "encoding" in warnings[0]


def test_one_bad_byte_does_not_spoil_utf8(tmp_path):
    (tmp_path / "labels.csv").write_bytes("take,label,note\nMünchen,gehën,é".encode() + b"\xff\n")
    assert labels.read(tmp_path / "labels.csv", []) == {"münchen": [api.Label("gehën")]}


def test_a_cut_off_last_row_and_a_wrong_count_are_warnings():
    warnings = []
    assert len(bvh.parse(BVH[:-20], "a.bvh", warnings)) == 1
    assert len(amc.parse(AMC[:-7], asf.parse(ASF, "s.asf"), "a.amc", warnings)) == 1
    assert [("line 25" in warnings[0]), ("says 2 frames" in warnings[1]), ("line 6" in warnings[2])] == [True] * 3


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("", "empty"),
        ("a shopping list", "not a BVH"),
        (BVH[: BVH.index("JOINT Tip")], "cut off"),
        (BVH[: BVH.index("MOTION")], "cut off"),
        (BVH[: BVH.index("0.04") + 5], "no whole frame"),
        (BVH.replace("3.0", "nan"), "line 25: 'nan'"),
        (BVH.replace("\n0.0 1.5", "\n1.5"), "line 24: The row has 14 values"),
        (BVH.replace("0.04", "0"), "frame time"),
        (BVH.replace("3 Xrotation", "3 Wrotation"), "line 13: 'Wrotation'"),
        ("HIERARCHY\nROOT a\n{\n" + "JOINT b\n{\n" * 100_000, "200 deep"),
        ("HIERARCHY\nROOT a\n{\n" + "JOINT b\n{\n}\n" * 3000, "2000 joints"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_bvh_is_named(source, message):
    with pytest.raises(api.UnderstudyError, match=message):
        bvh.parse(source, "a.bvh", [])


@pytest.mark.parametrize(
    ("skeleton", "motion", "message"),
    [
        (None, AMC, "ASF skeleton is missing"),
        (ASF, AMC.replace("upper 0 0", "upper 0"), "line 5: upper has 1 values"),
        (ASF, AMC.replace("upper 0 0", "upper NaN 0"), "line 5: 'NaN'"),
        (ASF, AMC.replace("upper 0 0", "uper 0 0"), "Did you mean 'upper'"),
        (ASF.replace("upper lower", "upper lower root"), AMC, "two parents"),
    ],
    ids=["missing", "short row", "NaN", "unknown bone", "cycle"],
)
def test_bad_amc_is_named(skeleton, motion, message, tmp_path):
    (tmp_path / "s_01.amc").write_text(motion)
    if skeleton:
        (tmp_path / "s.asf").write_text(skeleton)
    with pytest.raises(api.UnderstudyError, match=message):
        amc.read(tmp_path / "s_01.amc", [])


def test_an_oversized_file_is_refused_unread(tmp_path):
    with open(tmp_path / "a.bvh", "wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(api.UnderstudyError, match="limit is 512 MB"):
        api.load_takes(tmp_path)


@given(st.integers(0, 2**32))
def test_written_bvh_reads_back(seed):
    random, skeleton = np.random.default_rng(seed), sample_body().skeleton
    moves = {0: random.normal(size=(4, 3)), 7: random.normal(size=(4, 3))}
    clip = Clip(skeleton, 29.476, rot.unit(random.normal(size=(4, len(skeleton), 4))), moves)
    back = bvh.parse(bvh_writer.to_text(clip), "x", []).transformed(rot.about(rot.X, np.pi / 2), 0.01)
    assert back.fps == pytest.approx(29.476)
    assert np.allclose(
        back.poses.positions[:, [back.skeleton.index[name] for name in skeleton.names]], clip.poses.positions, atol=1e-5
    )


def test_text_stays_text_in_a_table(tmp_path):
    labels.write(tmp_path / "labels.csv", {"=cmd(1), two": [api.Label("@walk", 1.0)]})
    assert "'=cmd" in (tmp_path / "labels.csv").read_text()
    assert labels.read(tmp_path / "labels.csv", []) == {"=cmd(1), two": [api.Label("@walk", 1.0)]}


def test_a_failed_write_leaves_the_old_file_whole(tmp_path):
    files.write(tmp_path / "a.csv", "old")
    with pytest.raises(api.UnderstudyError, match="No space"), files.replacing(tmp_path / "a.csv") as draft:
        draft.write_text("ne")
        raise OSError(28, os.strerror(28))
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.csv", "old")]


@pytest.mark.parametrize("name", ["accad/Female1_B09_WalkTurnLeft90", "cmu16/16_35", "cmu17/17_03"])
def test_positions_agree_with_pybvh(name):
    import pybvh

    path = shared(f"mocap/{name}.bvh")
    ours, theirs = bvh.read(path, []), pybvh.read_bvh_file(path)
    joints = [number for number, node in enumerate(theirs.nodes) if not node.is_end_site()]
    error = np.abs(theirs.node_positions()[:, joints] - ours.poses.positions).max()
    assert error * api.load_takes(path).actors[0].motion.unit < 1e-4


@pytest.mark.parametrize(
    ("motion", "twin"),
    [("16_15", "cmu16/16_15"), ("16_17", "cmu16/16_17"), ("16_35", "cmu16/16_35"), ("14_37", "actions/14_37")],
)
def test_amc_agrees_with_the_bvh_of_the_same_take(motion, twin):
    a, b = (api.load_takes(shared(f"mocap/{name}")).takes()[0] for name in (f"asf_amc/{motion}.amc", f"{twin}.bvh"))
    assert a.body.roles.keys() == b.body.roles.keys()
    gaps = [
        a.clip.poses.positions[:, joint] - b.clip.poses.positions[:, b.body.roles[role]]
        for role, joint in a.body.roles.items()
    ]
    assert rot.length(np.array(gaps)).max() < 1e-3


@pytest.mark.parametrize("words", ["<script>a & b</script>", "q\"uo'te", "歩く\x00\x1b", "]]>"])
def test_users_words_stay_text_in_a_picture(words):
    picture = Picture(90, 30)
    picture.text(45, 15, words)
    (text,) = ElementTree.fromstring(picture.to_svg()).iter("{http://www.w3.org/2000/svg}text")
    assert text.text == words.replace("\x00", " ").replace("\x1b", " ") and picture.to_png() != Picture(90, 30).to_png()
