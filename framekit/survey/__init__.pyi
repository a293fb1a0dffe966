from ._calibration import Calibration as Calibration
