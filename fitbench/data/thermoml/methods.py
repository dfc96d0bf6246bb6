"""The methods of measurement in words. NIST's compilers often name one by a code."""

CODES = {
    "VIBTUB": "vibrating tube", "PYCNOM": "pycnometer", "ISOCHOR": "isochoric cell", "EBULLIO": "ebulliometer",
    "CCELL": "closed cell", "ISOTEN": "isoteniscope", "TRANSPIR": "transpiration", "VISOBS": "visual observation",
    "ADIACA": "adiabatic calorimeter", "VADIAC": "vacuum adiabatic calorimeter", "PULSEH": "pulse method",
    "MSTWO": "two-sinker densimeter", "SPRES": "spherical resonator", "OTHER": "other",
    "FPINT": "fixed-path interferometer", "LVPAI": "variable-path interferometer",
}  # fmt: skip
# ThermoML's own names that would take several lines of a table.
SHORTER = {
    "Ebulliometric method (Recirculating still)": "ebulliometer",
    "Closed cell (Static) method": "closed cell",
    "Sing-around technique in a fixed-path interferometer": "sing-around",
    "Linear variable-path acoustic interferometer": CODES["LVPAI"],
}


def method_in_words(method: str) -> str:
    """As a table lists it. A code whose meaning is not plain stays as it is."""
    words = CODES.get(method) or SHORTER.get(method) or method.removesuffix(" method")
    return words[:1].upper() + words[1:]
