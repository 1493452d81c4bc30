"""results.nc: one NetCDF file that holds all of an assessment."""

from __future__ import annotations

import json
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from rcbayes.errors import InputError
from rcbayes.results.record import FORMAT, Results

_TABLE = "table_"
_OTHER_JOBS = {
    "pooling.json": "These are pooled results: name one member's folder, under members.",
    "portfolio.json": "This is a portfolio: name one case's folder within it.",
}


def as_dataset(table: pd.DataFrame) -> xr.Dataset:
    """A variable for each column. Text is held as objects, since NetCDF knows no pandas types."""
    columns = {
        name: column.to_numpy()
        if pd.api.types.is_numeric_dtype(column)
        else column.fillna("").to_numpy(dtype=object)
        for name, column in table.items()
    }
    variables = {name: ("row", values) for name, values in columns.items()}
    return xr.Dataset(variables, attrs={"columns": json.dumps(list(columns))})


def _as_table(dataset: xr.Dataset) -> pd.DataFrame:
    return pd.DataFrame({n: dataset[n].to_numpy() for n in json.loads(dataset.attrs["columns"])})


def write_netcdf(results: Results, path: Path) -> None:
    datasets = {name: node.to_dataset() for name, node in results.idata.children.items()}
    for dataset in datasets.values():
        dataset.attrs = {k: v for k, v in dataset.attrs.items() if isinstance(v, str | int | float)}
    datasets |= {
        _TABLE + name: as_dataset(table)
        for name, table in results.tables.items()
        if name != "readings"  # they are the group observed_data
    }
    attrs = {
        "format": FORMAT,
        "seed": results.provenance["seed"],
        "case": json.dumps(results.provenance["case"]),
        "versions": json.dumps(results.provenance["versions"]),
        "summary": json.dumps(results.summary, allow_nan=False),
        "provenance": json.dumps(results.provenance),
    }
    xr.DataTree.from_dict({"/": xr.Dataset(attrs=attrs), **datasets}).to_netcdf(
        path, engine="h5netcdf"
    )


def load_results(path: str | Path) -> Results:
    """Open the results.nc in a folder, or at a path. The case's own files are not needed."""
    path = Path(path)
    path = path / "results.nc" if path.is_dir() else path
    if not path.is_file():
        remedies = (text for file, text in _OTHER_JOBS.items() if (path.parent / file).is_file())
        remedy = next(remedies, "Run 'rcbayes assess' first.")
        raise InputError("no such file", where=str(path), remedy=remedy)
    try:
        with xr.open_datatree(path, engine="h5netcdf") as opened:
            tree = opened.load()
        stored = int(np.asarray(tree.attrs["format"]))
        if stored <= FORMAT:
            return _from_tree(tree)
    except (OSError, KeyError, ValueError, RuntimeError) as error:
        raise InputError(
            "this is not a results file of rcbayes, or it is damaged",
            where=str(path),
            remedy="Run 'rcbayes assess' again.",
        ) from error
    raise InputError(
        f"the results are in format {stored}, and this version reads up to format {FORMAT}",
        where=str(path),
        remedy="Upgrade rcbayes.",
    )


def _from_tree(tree: xr.DataTree) -> Results:
    groups = {name: node.to_dataset() for name, node in tree.children.items()}
    tables = {
        name.removeprefix(_TABLE): _as_table(groups.pop(name))
        for name in list(groups)
        if name.startswith(_TABLE)
    }
    if "observed_data" in groups:
        tables["readings"] = _as_table(groups["observed_data"])
    return Results(
        summary=json.loads(tree.attrs["summary"]),
        tables=tables,
        idata=xr.DataTree.from_dict(groups),
        provenance=json.loads(tree.attrs["provenance"]),
    )
