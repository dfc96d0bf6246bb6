"""The files of a folder of results."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from fitbench._support.wording import Wording
from fitbench.formats.escaping import csv_text, xlsx_bytes
from fitbench.report.pages.result_folder import ResultFolder
from fitbench.report.tables.aad_table import aad_latex

Files = dict[str, str | bytes]  # by their paths within the folder


def write_folder(
    folder: Path | ResultFolder, files: Mapping[str, str | bytes], kind: str, record: Mapping[str, Any]
) -> Path:
    """Write the files and KIND.json, which lists them. Returns where they lie, which may be a subfolder."""
    target = folder if isinstance(folder, ResultFolder) else ResultFolder(folder)
    place = target.add(kind, files, record)
    target.commit()
    return place


def frame_rows(frame: pd.DataFrame) -> list[Any]:
    """The header and the rows. Twelve digits hold any measurement, without the noise of unit conversions."""
    columns = [
        [float(f"{value:.12g}") for value in column.tolist()]
        if column.dtype == float
        else column.astype(object).where(column.notna(), None).tolist()
        for _, column in frame.items()
    ]
    return [[str(name) for name in frame.columns], *zip(*columns, strict=True)]


def frame_csv(frame: pd.DataFrame) -> str:
    return csv_text(frame_rows(frame))


def frame_xlsx(frame: pd.DataFrame, sheet: str) -> bytes:
    return xlsx_bytes({sheet: frame_rows(frame)})


def table_files(
    summary: pd.DataFrame, points: pd.DataFrame, name: str, said: Wording, rivals: Sequence[str] = ()
) -> Files:
    return {
        "aad.csv": frame_csv(summary),
        "aad.tex": aad_latex(summary, name, said, rivals),
        "aad.xlsx": frame_xlsx(summary, "AAD"),
        "points.csv": frame_csv(points),
    }
