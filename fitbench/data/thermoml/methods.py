"""The methods of measurement in words. NIST's compilers often name one by a code."""

CODES = {
    "VIBTUB": "vibrating tube", "PYCNOM": "pycnometer", "ISOCHOR": "isochoric cell", "EBULLIO": "ebulliometer",
    "CCELL": "closed cell", "ISOTEN": "isoteniscope", "TRANSPIR": "transpiration", "VISOBS": "visual observation",
    "ADIACA": "adiabatic calorimeter", "VADIAC": "vacuum adiabatic calorimeter", "PULSEH": "pulse heating",
    "MSTWO": "two-sinker densimeter", "SPRES": "spherical resonator", "OTHER": "other",
}  # fmt: skip


def method_in_words(method: str) -> str:
    """As a table lists it. A code whose meaning is not plain stays as it is."""
    words = CODES.get(method, method).removesuffix(" method")
    return words[:1].upper() + words[1:]
