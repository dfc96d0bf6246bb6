"""The report recipe: what a TOML file may say about a page. docs/reproducing.md describes every key."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError

from fitbench._support.schema import Settings, Several, Texts
from fitbench._support.toml_files import read_toml
from fitbench.correlations.explicit import Weights
from fitbench.errors import InputError

VERSION = 1
MAX_ENTRIES = 200
Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,59}$")]
Names = Annotated[list[Name], Several, Field(max_length=12)]
Numbers = Annotated[list[float], Field(max_length=MAX_ENTRIES)]
Range = tuple[str, str]  # each end with its unit
Scale = Literal["linear", "log"]


class NamedModel(Settings):
    label: str = ""
    fluid: str | None = None


class EquationModel(NamedModel):
    kind: Literal["equation"]
    load: str | None = None
    fit: str | None = None
    optional: bool = False
    ideal: Name | None = None
    attach: Names = []


class MartinHouInputs(Settings):
    R: float
    Tc: float
    pc: float
    Vc: float
    beta: float
    m: float
    T_prime: float
    T_boyle: float
    k: float
    n: float
    N: float


class MartinHouModel(NamedModel):
    kind: Literal["martin-hou"]
    inputs: MartinHouInputs
    units: dict[Literal["T", "p", "v"], str] = {}
    ideal: Name


class CorrelationModel(NamedModel):
    kind: Literal["correlation"]
    form: str | None = None
    formula: str | None = None
    wavenumbers: Numbers = []
    linear: bool = False
    property: str = ""
    phase: str = ""
    parameters: dict[str, float] = {}
    units: dict[str, str] = {}
    fit: Name | None = None
    fixed: Texts = []
    weights: Weights = "relative"


class PadeModel(NamedModel):
    kind: Literal["pade"]
    property: str
    units: dict[str, str] = {}
    coefficients: str | None = None
    fit: Name | None = None
    numerator: tuple[int, int] = (3, 3)
    denominator: tuple[int, int] = (3, 3)
    weights: Weights = "relative"


class SurfacesModel(NamedModel):
    kind: Literal["surfaces"]
    w: Name
    rho: Name


class ClapeyronModel(NamedModel):
    kind: Literal["clapeyron"]
    equation: Name


class Calculated(Settings):
    model: Name
    property: Texts
    T: Range
    points: Annotated[int, Field(ge=2, le=1000)] = 30


class NamedData(Settings):
    path: Texts = []
    calculated: Annotated[list[Calculated], Field(max_length=12)] = []
    fluid: str | None = None
    T: Range | None = None


class Item(Settings):
    heading: str = ""
    text: str = ""
    caption: str = ""


class Prose(Item):
    show: Literal["text"]


class Figure(Item):
    file: Name
    data: Name | None = None
    lacks: Texts = []


class Plot(Figure):
    show: Literal["plot"]
    plot: str
    model: Name | None = None
    second: Name | None = None
    options: dict[str, Any] = {}


class Chart(Figure):
    show: Literal["chart"]
    models: Annotated[Names, Field(min_length=1, max_length=4)]
    y: str
    x: str
    T: Range | None = None
    p: Range | None = None
    isotherms: Numbers = []
    isobars: Numbers = []
    densities: tuple[float, float] = (0, 100)
    saturation: Annotated[list[Literal["liquid", "vapor"]], Several] = []
    saturation_T: Range | None = None
    critical_line: bool = False
    by_isotherm: bool = False
    units: dict[str, str] = {}
    y_range: tuple[float, float] | None = None
    y_scale: Scale = "linear"


class Aads(Item):
    show: Literal["aad"]
    data: Name
    models: Names = []
    literature: bool = False
    critical_in_pressure: bool = False


class Values(Item):
    show: Literal["values"]
    printed: str
    given: Annotated[Texts, Field(min_length=1, max_length=2)]
    columns: dict[str, str] = {}
    models: Names = []
    file: Name | None = None


class PrintedConstant(Settings):
    name: str
    label: str = ""
    printed: str = ""
    at: Literal["critical"] | dict[Literal["T", "p", "rho", "x"], str] | None = None


class Constants(Item):
    show: Literal["constants"]
    models: Names = []
    rows: Annotated[list[PrintedConstant], Field(max_length=MAX_ENTRIES)] = []
    units: dict[Literal["T", "p", "v"], str] = {}
    data: Name | None = None


class PropertyTable(Item):
    show: Literal["table"]
    model: Name | None = None
    T: Annotated[Numbers, Field(min_length=1)]
    p: Numbers = []
    columns: Annotated[Texts, Field(min_length=1, max_length=20)]
    system: str = "mass"
    units: dict[str, str] = {}


class AncillaryTable(Item):
    show: Literal["ancillaries"]
    model: Name | None = None
    terms: tuple[int, int, int] | None = None
    printed: tuple[str, str, str] = ("", "", "")
    published: tuple[Name, Name, Name] | None = None


class Poles(Item):
    show: Literal["poles"]
    models: Annotated[Names, Field(min_length=1)]
    data: Name | None = None
    T: Range | None = None
    p: Range | None = None


AnyModel = EquationModel | MartinHouModel | CorrelationModel | PadeModel | SurfacesModel | ClapeyronModel
AnyItem = Prose | Plot | Chart | Aads | Values | Constants | PropertyTable | AncillaryTable | Poles


class Report(Settings):
    version: Literal[1] = 1
    title: str
    text: str = ""
    page: Name = "README"
    equation: Name
    literature: str | None = None
    models: Annotated[dict[Name, Annotated[AnyModel, Field(discriminator="kind")]], Field(max_length=50)]
    data: Annotated[dict[Name, NamedData], Field(max_length=50)] = {}
    blocks: Annotated[list[Annotated[AnyItem, Field(discriminator="show")]], Field(max_length=MAX_ENTRIES)]


def load_report(path: Path) -> Report:
    document, _ = read_toml(path)
    if isinstance(version := document.get("version"), int) and version > VERSION:
        raise InputError(f"{path}: version {version} needs a newer fitbench; this one reads up to {VERSION}")
    try:
        return Report.model_validate(document)
    except ValidationError as error:
        problem = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    # The third part of a model's or a block's place is its kind, which is not a key of the file.
    keys = [key for i, key in enumerate(problem["loc"]) if i != 2 or problem["loc"][0] == "data"]
    place = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")
    causes = {
        "extra_forbidden": "unknown key; docs/reproducing.md lists those of a report recipe",
        "missing": "it is missing",
        "string_pattern_mismatch": "a name has letters, digits, - and _ only",
        "union_tag_not_found": "a model needs a `kind`, and a block a `show`",
    }
    cause = causes.get(problem["type"], problem["msg"].replace("Input", "it", 1))
    raise InputError(" ".join(f"{path}: {place[:100]}: {cause[:300]}".split()))
