"""The folder of a search for one form for several fluids."""

from pathlib import Path

from fitbench.eos.layout import FITTED_FIELDS
from fitbench.formats import native
from fitbench.kinds.equation.objective.parameters import default_parameters
from fitbench.kinds.equation.search.shared_form import SharedOutcome
from fitbench.report.blocks import slug
from fitbench.report.pages.folder import frame_csv, write_folder
from fitbench.settings.recipes.write import recipe_text
from fitbench.settings.specification import Specification


def write_shared_form(found: SharedOutcome, folder: Path) -> Path:
    present = {one.field for one in default_parameters(found.equations[0]).values()}
    held = {field: {"vary": False} for field in FITTED_FIELDS[1:] if field in present}
    spec = Specification.checked({"terms": list(found.terms), "parameters": held})
    names = [f"{number}-{slug(one.fluid.name)}.json" for number, one in enumerate(found.equations, 1)]
    files = {
        "form.toml": recipe_text(spec, folder, ["One form for many fluids. Add [fluid] and [[data]] to fit another."]),
        "fluids.csv": frame_csv(found.fluids.assign(equation=names)),
    }
    files |= {name: native.dumps(one) for name, one in zip(names, found.equations, strict=True)}
    write_folder(folder, files, "shared-form", {"terms": len(found.terms), "fluids": found.fluids.to_dict("records")})
    return folder / "form.toml"
