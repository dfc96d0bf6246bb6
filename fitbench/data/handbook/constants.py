"""The rows that give one number: fixed points, and caloric values at room temperature."""

from fitbench.data.handbook.tables import (
    CAS,
    CAS_CONSTANTS,
    CRC,
    CRC_CRITICAL,
    CRC_INORGANIC,
    CRC_ORGANIC,
    ROOM,
    STANDARD_STATE,
    WEBBOOK,
    WEBBOOK_CONSTANTS,
    Listed,
    row_of,
)

# In order of preference, each with the relative standard uncertainties of Tc, pc and Vc where it states none.
CRITICAL_TABLES = {
    CRC: (CRC_CRITICAL, (2e-3, 2e-2, 4e-2)),
    "IUPAC reviews of critical properties": ("Critical Properties/IUPACOrganicCriticalProps.tsv", (2e-3, 2e-2, 4e-2)),
    "Mathews (1972)": ("Critical Properties/Mathews1972InorganicCriticalProps.tsv", (1e-3, 5e-3, 2e-2)),
    WEBBOOK: (WEBBOOK_CONSTANTS, (5e-3, 4e-2, 6e-2)),
}
CRITICAL_COLUMNS = {"Tc": "Tc", "pc": "Pc", "rhoc": "Vc"}
LISTS = {CRC_ORGANIC: CRC, CRC_INORGANIC: CRC, WEBBOOK_CONSTANTS: WEBBOOK, CAS_CONSTANTS: CAS}
VAPORIZATION = "Phase Change/CRC Handbook Heat of Vaporization.tsv"
FUSION = "Phase Change/CRC Handbook Heat of Fusion.tsv"
LONE_U_T = 1.0  # in K: of a boiling or melting point that only one list gives


def critical_rows(cas: str, name: str) -> list[Listed]:
    """Of "Tc", "pc" or "rhoc"."""
    found = []
    column = CRITICAL_COLUMNS[name]
    for source, (table, usual) in CRITICAL_TABLES.items():
        # A Tc that the WebBook lists without a pc is often an estimate.
        if (row := row_of(table, cas)).get(column, 0) > 0 and (source != WEBBOOK or {"Tc", "Pc"} <= row.keys()):
            value = 1 / row[column] if name == "rhoc" else row[column]
            stated = row.get(f"{column}_error", 0) / row[column] / 2  # the stated ones are expanded
            found.append(Listed(value, (stated or usual[[*CRITICAL_COLUMNS].index(name)]) * value, source))
    return found


def _temperatures(cas: str, *columns: str) -> list[Listed]:
    rows = ((row_of(table, cas), source) for table, source in LISTS.items())
    found = {source: next(row[x] for x in columns if x in row) for row, source in rows if row.keys() & set(columns)}
    return [Listed(value, LONE_U_T, source) for source, value in found.items() if value > 0]


def boiling_points(cas: str) -> list[Listed]:
    return _temperatures(cas, "Tb")


def triple_points(cas: str) -> list[Listed]:
    """Or melting points, which are within a fraction of a kelvin."""
    return _temperatures(cas, "Tt", "Tm")


def liquid_heat_capacities(cas: str) -> list[Listed]:
    value = row_of(STANDARD_STATE, cas).get("Cpl")
    return [Listed(value, 5e-3 * value, CRC, ROOM)] if value else []


def enthalpies_of_vaporization(cas: str) -> list[Listed]:
    value = row_of(VAPORIZATION, cas).get("Hvap298")
    return [Listed(value, 2.5e-3 * value, CRC, ROOM)] if value else []


def enthalpy_of_fusion(cas: str) -> float | None:
    return row_of(FUSION, cas).get("Hfus")
