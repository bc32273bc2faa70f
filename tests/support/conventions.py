"""One humanoid under the bone names and hierarchies of well-known rigs."""

import numpy as np
from understudy.core.motion.skeleton import Skeleton

# Per rig: the central bones from the hips up, an arm and a leg, with {} for the side. A star marks
# shoulder, elbow, wrist, hip, knee and ankle; the bones between them are spread evenly.
RIGS = {
    "Mixamo": (
        "mixamorig1:",
        ("Left", "Right"),
        "Hips Spine Spine1 Spine2|Neck Head HeadTop_End",
        "{}Shoulder *{}Arm *{}ForeArm *{}Hand",
        "*{}UpLeg *{}Leg *{}Foot {}ToeBase {}Toe_End",
    ),
    "Unreal": (
        "",
        ("l", "r"),
        "pelvis spine_01 spine_02 spine_03 spine_04 spine_05|neck_01 neck_02 head",
        "clavicle_{} *upperarm_{} *lowerarm_{} *hand_{}",
        "*thigh_{} *calf_{} *foot_{} ball_{}",
    ),
    "Rigify DEF": (
        "DEF-",
        ("L", "R"),
        "spine spine.001 spine.002 spine.003|spine.004 spine.005 spine.006",
        "shoulder.{} *upper_arm.{} upper_arm.{}.001 *forearm.{} forearm.{}.001 *hand.{}",
        "*thigh.{} thigh.{}.001 *shin.{} shin.{}.001 *foot.{} toe.{}",
    ),
    "VRM": (
        "J_Bip_",
        ("L", "R"),
        "C_Hips C_Spine C_Chest C_UpperChest|C_Neck C_Head",
        "{}_Shoulder *{}_UpperArm *{}_LowerArm *{}_Hand",
        "*{}_UpperLeg *{}_LowerLeg *{}_Foot {}_ToeBase",
    ),
    "Daz": (
        "",
        ("l", "r"),
        "hip abdomenLower abdomenUpper chestLower chestUpper|neckLower neckUpper head",
        "{}Collar *{}ShldrBend {}ShldrTwist *{}ForearmBend {}ForearmTwist *{}Hand",
        "*{}ThighBend {}ThighTwist *{}Shin *{}Foot {}Toe",
    ),
    "Character Creator": (
        "CC_Base_",
        ("L", "R"),
        "Hip Waist Spine01 Spine02|NeckTwist01 NeckTwist02 Head",
        "{}_Clavicle *{}_Upperarm *{}_Forearm *{}_Hand",
        "*{}_Thigh *{}_Calf *{}_Foot {}_ToeBase",
    ),
    "Biped": (
        "Bip01 ",
        ("L", "R"),
        "Pelvis Spine Spine1 Spine2|Neck Head HeadNub",
        "{}~Clavicle *{}~UpperArm *{}~Forearm *{}~Hand",
        "*{}~Thigh *{}~Calf *{}~Foot {}~Toe0",
    ),
    "SMPL": (
        "m_avg_",
        ("L", "R"),
        "Pelvis Spine1 Spine2 Spine3|Neck Head",
        "{}_Collar *{}_Shoulder *{}_Elbow *{}_Wrist {}_Hand",
        "*{}_Hip *{}_Knee *{}_Ankle {}_Foot",
    ),
    "Xsens": (
        "",
        ("Left", "Right"),
        "Pelvis L5 L3 T12 T8|Neck Head",
        "{}Shoulder *{}UpperArm *{}ForeArm *{}Hand",
        "*{}UpperLeg *{}LowerLeg *{}Foot {}Toe",
    ),
    "Neuron": (
        "Robot_",
        ("Left", "Right"),
        "Hips Spine Spine1 Spine2 Spine3|Neck Head",
        "{}Shoulder *{}Arm *{}ForeArm *{}Hand",
        "*{}UpLeg *{}Leg *{}Foot",
    ),
    "OptiTrack": (
        "Ada_",
        ("L", "R"),
        "Hip Ab Chest|Neck Head",
        "{}Shoulder *{}UArm *{}FArm *{}Hand",
        "*{}Thigh *{}Shin *{}Foot {}Toe",
    ),
    "CMU": (
        "",
        ("l", "r"),
        "root lowerback upperback thorax|lowerneck upperneck head",
        "{}clavicle *{}humerus *{}radius *{}wrist {}hand",
        "{}hipjoint *{}femur *{}tibia *{}foot {}toes",
    ),
    "Japanese": (
        "",
        ("左", "右"),
        "腰 上半身 上半身2|首 頭",
        "{}肩 *{}腕 *{}ひじ *{}手首",
        "*{}足 *{}ひざ *{}足首 {}つま先",
    ),
}
_ARM = [(0.03, 0, 1.42), (0.19, 0, 1.42), (0.48, 0.01, 1.42), (0.73, 0, 1.42), (0.81, 0, 1.42), (0.9, 0, 1.42)]
_LEG = [(0.02, 0, 0.95), (0.09, 0, 0.91), (0.09, -0.01, 0.49), (0.09, 0, 0.08), (0.09, -0.13, 0.02), (0.09, -0.2, 0.02)]


def rig(name):
    """The skeleton, and the bones that the main roles must get."""
    prefix, sides, central, arm, leg = RIGS[name]
    names, parents, heads, expected = [], [], [], {}

    def add(bone, parent, head):
        names.append(prefix + bone.lstrip("*").replace("~", " "))
        parents.append(parent)
        heads.append(head)
        return len(names) - 1

    spine, neck = (part.split() for part in central.split("|"))
    marker = neck.pop() if neck[-1].endswith(("End", "Nub")) else None
    heights = [*np.linspace(0.96, 1.3, len(spine)), *np.linspace(1.47, 1.58, len(neck))]
    for joint, (bone, z) in enumerate(zip(spine + neck, heights, strict=True)):
        add(bone, joint - 1, (0, 0, z))
    expected |= {"hips": names[0], "chest": names[len(spine) - 1], "head": names[-1]}
    if marker:
        add(marker, len(names) - 1, (0, 0, 1.78))
    for side, word, sign in zip("LR", sides, (1, -1), strict=True):
        for bones, places, top, parts in (
            (arm, _ARM, len(spine) - 1, "upper_arm forearm hand"),
            (leg, _LEG, 0, "thigh shin foot"),
        ):
            bones = bones.replace("{}", word).split()
            stars = [number for number, bone in enumerate(bones) if bone.startswith("*")]
            knots = [stars[0] - 1, *stars, stars[-1] + 1, stars[-1] + 2]
            for number, bone in enumerate(bones):
                top = add(bone, top, [np.interp(number, knots, axis) for axis in (np.array(places) * [sign, 1, 1]).T])
                if number in stars:
                    expected[f"{parts.split()[stars.index(number)]}.{side}"] = names[top]
    heads = np.array(heads, dtype=float)
    return Skeleton(tuple(names), tuple(parents), heads, heads), expected
