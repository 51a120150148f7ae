"""Options that several commands share."""

from typing import Annotated

from cyclopts import Parameter

Json = Annotated[bool, Parameter(name="--json", help="Print one JSON object instead of the summary.")]
Overwrite = Annotated[bool, Parameter(name="--overwrite", help="Replace an earlier result.")]
