import material
import numpy as np
import pytest
import shots
from shots import ADULT, CHILD, mark
from understudy import api
from understudy.core.body import hands
from understudy.core.body.ik import reaching
from understudy.core.motion import ground
from understudy.core.motion import rotations as rot
from understudy.core.motion.ground import Placement
from understudy.core.par import sample_props
from understudy.core.shot.posture.flesh import flesh_of
from understudy.core.world.places.presence import Presence

ALONE = {"A": (ADULT, Placement())}
PAIR = {"A": (ADULT, Placement()), "B": (CHILD, Placement(2.0, -1.0, 2.0))}
TABLE = sample_props.table(np.array([0, -2.0, 0]), np.array([1.0, 0.6, 0.76]))
MUG = sample_props.mug(np.array([-0.1, -1.82, 0.76]))
CHAIR = sample_props.chair(np.array([-2.0, 0.5, 0]))


def direct(cast, text, props=(), **extras):
    """Every shot here is also held to the bounds on slide and pop, and has nothing to warn of."""
    graph = material.graph("samples")
    parts, stage = shots.direct(graph, cast, text, props, **extras)
    for name, part in parts.items():
        slide, pop, _ = shots.figures(graph, cast[name][0], part.clip.resampled(30))
        assert slide <= 0.02 and pop <= 1.5 and not part.notes and max(part.misses.values(), default=0) <= 0.01
    return parts, stage


@pytest.mark.parametrize("fps", [24, 60])
def test_steps_start_and_end_when_they_are_told_to(fps):
    text = f"go to 1 0 at frame {3 * fps + 1}; face 90 from 4 s for 1.5 s; drink from Mug by 13 s; wait until 14 s"
    part = direct(ALONE, text, [TABLE, MUG], fps=fps)[0]["A"]
    assert part.ends == [3.0, 5.5, 13.0, 14.0]
    headings = ground.track(part.clip)[1]
    assert abs(headings[4 * fps] - headings[3 * fps]) < 0.1 and abs(shots.hips(ADULT, part.clip)[3 * fps] - 1) < 0.05


def test_untimed_steps_are_hurried_for_a_later_time():
    natural = direct(ALONE, "go to 0 -4; go to 1 -4")[0]["A"].ends
    due = round(0.82 * natural[1], 1)
    ends = direct(ALONE, f"go to 0 -4; go to 1 -4 at {due} s")[0]["A"].ends
    assert ends[0] < natural[0] and ends[1] == due


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("wait 3; go to 0 -2 from 1 s", r"step 2.*start at 1.00 s.*ends at 3.00 s"),
        ("go to 0 -2 at 5 s; go to 0 0 at 4 s", r"step 2.*before 5.00 s"),
        ("go to 0 -9 at 1 s", r"step 1.*cannot be done by 1.00 s. The earliest"),
        ("sit on Table", "no seat"),
        ("sit on Mug", "no seat"),
        ("open Table", "no hinged door"),
        ("sit on Chair; B: wait 6; sit on Chair", r"B, step 2.*A sits there"),
        ("follow B", "B goes nowhere"),
    ],
)
def test_what_cannot_be_done_gets_a_clear_error(text, message):
    with pytest.raises(api.UnderstudyError, match=message):
        direct(PAIR, text, [TABLE, MUG, CHAIR])


def test_a_seat_is_waited_for_and_a_walk_stands_up_first():
    parts, stage = direct(PAIR, "sit on Chair; wait 1; go to -3 -2; B: sit on Chair", [CHAIR])
    heights = ADULT.pelvis_track(parts["A"].clip.poses)[:, 2]
    assert heights[round(30 * parts["A"].ends[1])] < 0.6 and heights[-1] > 0.8 and list(stage.sitters) == ["B"]
    assert shots.closest(PAIR, parts) >= 0.5


def test_one_who_sits_drinks_without_rising():
    side_table = sample_props.table(np.array([-2.52, 0.25, 0]), np.array([0.3, 0.3, 0.65]))
    mug = sample_props.mug(np.array([-2.44, 0.25, 0.65]))
    parts, stage = direct(ALONE, "sit on Chair; drink from Mug", [CHAIR, side_table, mug])
    pelvis = ADULT.pelvis_track(parts["A"].clip.poses)[round(30 * parts["A"].ends[0]) :]
    assert np.ptp(pelvis, axis=0).max() < 0.02 and stage.props["Mug"].positions[:, 2].max() > 1.0
    assert np.allclose(stage.now("Mug").positions, mug.positions, atol=0.01)


def test_a_held_mug_goes_down_with_one_who_sits():
    parts, stage = direct(ALONE, "pick up Mug; sit on Chair; wait 1", [TABLE, MUG, CHAIR])
    taken, heights = round(30 * parts["A"].ends[0]), stage.props["Mug"].positions[:, 2]
    chest = parts["A"].clip.poses.positions[:, ADULT.roles["chest"], 2]
    assert chest[taken] - chest[-1] > 0.25
    assert heights[taken] - heights[-1] == pytest.approx(chest[taken] - chest[-1], abs=0.05)


def test_a_drink_is_taken_on_the_way():
    parts, stage = direct(ALONE, "drink from Mug while walking to 4 -1", [TABLE, MUG])
    mug, hips = stage.props["Mug"].positions, shots.hips(ADULT, parts["A"].clip)
    sip = int(mug[:, 2].argmax())
    assert mug[sip, 2] > 1.4 and abs(hips[sip + 5] - hips[sip - 5]) * 3 > 0.6
    assert abs(hips[-1] - (4 - 1j)) < 0.05 and stage.holders == {"Mug": "A"}


def test_looking_and_pointing():
    clip = direct(ALONE, "point at Mug for 3 s; look at Chair while waiting 2", [TABLE, MUG, mark("Chair", 2, -2)])[0][
        "A"
    ].clip
    shoulder, palm = clip.poses.positions[45, ADULT.arm("R")[0]], hands.palm_track(ADULT, clip, "R")[45]
    assert rot.angle_between(palm - shoulder, MUG.positions[0] - shoulder) < np.radians(5)
    errors = reaching.gaze_error(ADULT, clip, np.array([2.0, -2, 0]))
    assert errors[120] < np.radians(15) < np.radians(35) < errors[90]


def test_following_a_curve_and_a_character():
    curve = ground.lifted(1.5 * (1 - np.exp(1j * np.linspace(0, np.pi, 60))))
    hips = shots.hips(ADULT, direct(ALONE, "follow Path", curves={"Path": curve})[0]["A"].clip)
    assert np.abs(hips[:, None] - ground.flat(curve)).min(axis=0).max() < 0.12
    for step, start, ahead in (("follow A", Placement(0, 1.2), -1.0), ("walk with A", Placement(0.8, 0), 0.0)):
        cast = {**ALONE, "B": (ADULT, start)}
        parts, _ = direct(cast, f"go to 0 -7; B: {step}")
        a, b = (shots.hips(ADULT, parts[name].clip) for name in "AB")
        assert np.abs(a - b).min() >= 0.5 and np.abs(a - b).max() < 1.7 and abs((a - b)[-1].imag - ahead) < 0.2


def test_a_take_is_played_where_the_character_stands():
    take = material.graph("samples").frames.clip.frames(slice(0, 100))
    body = material.graph("samples").frames.body
    part = direct({"A": (body, Placement(3, 1, 1.0))}, "wait 1; play Stroll; wait 1", takes={("A", "Stroll"): take})[0][
        "A"
    ]
    assert np.allclose(np.abs(rot.dot(part.clip.rotations[100, 1:], take.rotations[70, 1:])), 1, atol=1e-3)
    assert abs(shots.hips(body, part.clip)[30] - (3 + 1j)) < 0.05


def test_a_handshake_and_a_gift():
    parts, stage = direct(PAIR, "shake hands with B; give Mug to B", [TABLE, MUG])
    a, b = (hands.palm_track(PAIR[name][0], parts[name].clip, "R") for name in "AB")
    assert (rot.length(a - b)[: round(30 * parts["A"].ends[0])] < 0.02).sum() > 30
    mug = stage.props["Mug"].positions
    assert (
        stage.holders == {"Mug": "B"}
        and rot.length(mug[-1] - b[-1]) < 0.12
        and rot.length(np.diff(mug, axis=0)).max() < 0.07
    )


def test_a_generated_action_needs_no_learning():
    box = sample_props.box(np.array([-0.1, -1.82, 0.76]), np.array([0.14, 0.14, 0.11]))
    assert 0.1 < rot.length(direct(ALONE, "slide Box", [TABLE, box])[1].now("Box").positions - box.positions) < 0.3


def test_two_pass_each_other_and_what_the_user_has_animated():
    cast = {**ALONE, "B": (ADULT, Placement(0, -5, np.pi))}
    cart = Presence("Cart", ground.lifted(np.linspace(3, -3, 150) - 2.5j), 0.4)
    parts, _ = direct(cast, "go to 0 -6; B: go to 0 1", movers=[cart])
    assert shots.closest(cast, parts) >= 0.5
    for part in parts.values():
        assert cart.gaps(ground.lifted(shots.hips(ADULT, part.clip)), np.arange(len(part.clip))).min() > 0.22


def test_one_stops_beside_a_mark_that_another_keeps():
    parts, _ = shots.direct(material.graph("samples"), PAIR, "go to 2 -1")
    assert "stops beside its mark" in parts["A"].notes[0] and shots.closest(PAIR, parts) >= 0.5


@pytest.mark.parametrize(("body", "side"), [(ADULT, 1), (CHILD, -1)], ids=["adult", "child"])
@pytest.mark.parametrize("verb", ["push", "pull"])
def test_a_door_swings_in_the_hand_and_clear_of_the_body(body, verb, side, record_property):
    leaf, cast = sample_props.door(np.zeros(3)), {"A": (body, Placement(0.5, 1.6 * side, np.pi * (side < 0)))}
    parts, stage = direct(cast, f"{verb} Door open; go to 0.5 {-1.6 * side}; close Door", [shots.wall(), leaf])
    clip, door = parts["A"].clip, stage.doors["Door"]
    angles, track = shots.door_angles(stage, len(clip)), stage.props["Door"].lasting(len(clip))
    assert angles[np.abs(angles).argmax()] * side * (1 if verb == "pull" else -1) > 1.1 and abs(angles[-1]) < 1e-6
    swinging = np.flatnonzero(np.abs(np.diff(angles)) > 1e-6)
    palms = np.array([track.to_local(hands.palm_track(body, clip, hand))[swinging] for hand in "LR"])
    handle = type(leaf.shape)(leaf.shape.triangles[len(leaf.shape.triangles) // 2 :])
    gap = np.min([rot.length(palm - handle.nearest(palm)) for palm in palms], axis=0).max()
    flesh = flesh_of(body)
    clear = door.gaps(ground.flat(flesh.posed(clip)[:, ~flesh.is_arm]), angles[:, None]).min()
    record_property("gap and clearance", [gap, clear])
    assert gap <= 0.01 and clear > 0
    assert shots.hips(body, clip)[-1].imag * side < 0, "it has shut the door behind it"


def test_a_shut_door_is_waited_at_until_another_opens_it():
    props = [shots.wall(), sample_props.door(np.zeros(3))]
    cast = {"A": (ADULT, Placement(0.5, 1.5)), "B": (CHILD, Placement(2.0, -1.5, np.pi))}
    parts, _ = direct(cast, "wait 2; open Door; go to -1.5 -2; B: go to 0.5 2", props)
    crossing = shots.hips(CHILD, parts["B"].clip)
    frame = int((crossing.imag > 0).argmax())
    assert shots.closest(cast, parts) >= 0.5 and (frame / 30 > parts["A"].ends[1] or abs(crossing[frame]) > 4)
