"""From a cross-float's record to the test balance's parameters, and that result's stored form."""

from pbuq_lite.moved import forwarding

__getattr__ = forwarding("crossfloat.calibration.procedure", "calibrate")
