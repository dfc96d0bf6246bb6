"""The fluid files of REFPROP and TREND."""
