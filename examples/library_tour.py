"""Repair, generate and transfer with the core alone: `python library_tour.py`. The motion is synthetic."""

import numpy as np

import motionloom as ml

stroll, sneak = ml.sample_take("stroll"), ml.sample_take("sneak")

damaged = stroll.copy()
damaged.rotations[100:130, damaged.skeleton.chain(damaged.skeleton.index("LeftUpLeg"))] = np.nan
repair = ml.fill(damaged)
print("Filled", repair.gaps)

model = ml.train({"stroll": repair.take, "sneak": sneak}, ml.Settings.preset("draft"))
transition = ml.Direction({"stroll": [(60, 1), (90, 0)], "sneak": [(60, 0), (90, 1)]})
ml.write_take(ml.generate(model, transition, frames=180), "transition.bvh")

restyle = ml.train_transfer([(stroll, sneak)], kind="iotrbm", align=True)
ml.write_take(ml.apply_transfer(restyle, ml.sample_take("stroll", seed=1)), "restyled.bvh")
