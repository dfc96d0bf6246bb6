"""ThermoML files, and NIST's archive of them."""
