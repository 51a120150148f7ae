"""Options of the commands that read a table of fatigue tests. Each passes to the `read_tests` keyword of its name."""

from typing import Annotated, Literal

from cyclopts import Group, Parameter

TABLE = Group("Reading the table (only where the file leaves doubt)", sort_key=1)

Sheet = Annotated[str | None, Parameter(group=TABLE, help="The sheet of a workbook.")]
Decimal = Annotated[
    Literal["point", "comma"] | None, Parameter(group=TABLE, help="The decimal mark, for numbers like 18.605.")
]
LoadColumn = Annotated[str | None, Parameter(group=TABLE, help="The column of strain, stress or other load.")]
LoadUnit = Annotated[
    str | None, Parameter(group=TABLE, help="The load's unit if the table has none: %, fraction, MPa and so on.")
]
CyclesColumn = Annotated[str | None, Parameter(group=TABLE, help="The column of lives.")]
RunoutColumn = Annotated[str | None, Parameter(group=TABLE, help="The column in which 1 or yes marks a run-out.")]
FailureColumn = Annotated[str | None, Parameter(group=TABLE, help="The column in which 1 or yes marks a failure.")]
