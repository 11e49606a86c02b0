"""`blender --command motionloom`: the jobs on files, with no window."""
