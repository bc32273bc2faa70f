"""A small, valid file of each kind that we parse."""

BVH = """HIERARCHY
ROOT Hüfte
{
  OFFSET 5.5 5.5 5.5
  CHANNELS 6 Xposition Yposition Zposition Zrotation Xrotation Yrotation
  JOINT Left Arm
  {
    OFFSET 1.5 0.0 0.0
    CHANNELS 6 Yrotation Xposition Yposition Zposition Xrotation Zrotation
    JOINT Tip
    {
      OFFSET 0.0 2.0 0.0
      CHANNELS 3 Xrotation Yrotation Zrotation
      End Site
      {
        OFFSET 0.0 1.0 0.0
      }
    }
  }
}
MOTION
Frames: 2
Frame Time: 0.04
0.0 1.5 0.0 0.0 0.0 0.0 0.0 1.5 0.0 0.0 0.0 0.0 0.0 0.0 0.0
1.0 1.5 0.0 90.0 0.0 0.0 0.0 3.0 0.0 0.0 90.0 0.0 0.0 0.0 0.0
"""
ASF = """:units
  length 1.0
  angle deg
:root
  order TX TY TZ RX RY RZ
  axis XYZ
  position 0 0 0
  orientation 0 0 0
:bonedata
  begin
    name upper
    direction 1.0 0.0 0.0
    length 2.5
    axis 0 0 90.0 XYZ
    dof rx rz
    limits (-10.0 100.0)
           (-inf inf)
  end
  begin
    name lower
    direction 1.0 0.0 0.0
    length 1.0
    axis 0 0 0 XYZ
  end
:hierarchy
  begin
    root upper
    upper lower
  end
"""
AMC = ":FULLY-SPECIFIED\n:DEGREES\n1\nroot 0 1.5 0 0 0 0\nupper 0 0\n2\nroot 1.0 1.5 0 0 0 0\nupper 90.0 0\n"
LABELS = "take,label,start,end\nMünchen 1,walk,,\n2,run,0.5,1.5\n"
