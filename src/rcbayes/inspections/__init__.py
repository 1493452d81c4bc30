"""Tables on disk, turned into checked readings."""

from rcbayes.inspections.read import read_surveys
from rcbayes.inspections.template import workbook_inspections, write_workbook

__all__ = ["read_surveys", "workbook_inspections", "write_workbook"]
