"""The Motionloom tab of the 3D Viewport's sidebar. Drawing reads settings only: no bones, keys or models."""

from . import cleaning, repair, retarget, shot, styles, transfer

CLASSES = (*repair.CLASSES, *cleaning.CLASSES, *styles.CLASSES, *shot.CLASSES, *retarget.CLASSES, *transfer.CLASSES)
