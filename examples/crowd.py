"""A row of characters, each with its own blend and seed: `blender --python crowd.py`."""

from bl_ext.user_default.motionloom import api

from motionloom import Direction, Settings

takes = api.load_sample()
model = api.train(takes, Settings.preset("draft"))
template = takes[0].object
for index in range(5):
    rig, skin = template.copy(), template.children[0].copy()
    skin.parent = skin.modifiers["Armature"].object = rig
    for thing in (rig, skin):
        template.users_collection[0].objects.link(thing)
    rig.location.x = 1.5 * (index + 1)
    blend = Direction({"stroll": 1 - index / 4, "swagger": index / 4})
    api.generate(rig, model, blend, frames=120, seed=index, name=f"Walker {index + 1}")
