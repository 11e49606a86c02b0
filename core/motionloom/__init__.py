__version__ = "0.1.0"
from .motion.clip import Clip
from .formats.takes import read_clip
from .repair.detect import find_gaps
