import numpy as np
import pytest

from lifestats.errors import InputError
from lifestats.tables import iter_numbers, read_layout, read_table, stream

BLOCK = (
    "Acquisition\t\t\t\t12,5\tSec\nPoints:\t3\nTime\tForce\tNote\ns\tkN\t\n"
    "0,5\t1\tup\n1\t1 000,5\t\n1,5\t-3e-1\tdown\n\n"
)


@pytest.mark.parametrize("piece", [7, 60, 10**6])
def test_blocks_are_the_same_for_any_piece_size(saved, monkeypatch, piece):
    monkeypatch.setattr(stream, "PIECE_CHARACTERS", piece)
    layout = read_layout(saved(BLOCK * 3))
    force = layout.require(["*force"], what="force", kind="force")
    chunks = list(iter_numbers(layout, [force, layout.find(["time"])]))
    assert [chunk.block for chunk in chunks for _ in chunk.values] == [0, 0, 0, 1, 1, 1, 2, 2, 2]
    values = np.concatenate([chunk.values for chunk in chunks])
    assert values.tolist() == [[1, 0.5], [1000.5, 1], [-0.3, 1.5]] * 3
    assert layout.converted(values[:1, 0], force, "N").tolist() == [1000]


def test_a_bad_cell_far_down_is_named_by_its_line(saved, monkeypatch):
    monkeypatch.setattr(stream, "PIECE_CHARACTERS", 1000)
    layout = read_layout(saved("t (s),F (N)\n" + "0.5,1.5\n" * 3000 + "0.5,overload\n0.5,1.5\n"))
    with pytest.raises(InputError, match=r'line 3002, column "F \(N\)": "overload"'):
        list(iter_numbers(layout, layout.columns))


def test_totals_are_no_data(saved):
    layout = read_layout(saved("Point,F (N)\nA,1\nB,2\nTotal,3\n"))
    assert np.concatenate([chunk.values for chunk in iter_numbers(layout, layout.columns[1:])]).tolist() == [[1], [2]]


def test_a_change_of_units_between_blocks_is_refused(saved):
    with pytest.raises(InputError, match="line 12: the units change"):
        read_table(saved(BLOCK + BLOCK.replace("kN", "N")))


def test_a_record_is_never_held_whole(saved, monkeypatch):
    monkeypatch.setattr(stream, "PIECE_CHARACTERS", 8000)
    layout = read_layout(saved("t (s),F (N)\n" + "0.5,1.5\n" * 10_000))
    sizes = [len(chunk.values) for chunk in iter_numbers(layout, layout.columns)]
    assert sum(sizes) == 10_000
    assert max(sizes) <= 1001


def test_fixed_width_with_empty_cells(saved):
    lines = [
        "Test no   Peak force (N)   Gap (mm)",
        "      1             12.5",
        "      2                        0.25",
        "      3             14.5       0.75",
    ]
    table = read_table(saved("\n".join(lines)))
    np.testing.assert_equal(table.numbers(table.named("Gap"), "um", allow_missing=True), [np.nan, 250, 750])


def test_symbols_that_differ_by_case_or_primes(saved):
    layout = read_layout(saved("t  T  E'  E\"\n1  2  3   4\n"))
    assert [layout.find([name]).index for name in ("t", "T", "e'", "e''")] == [0, 1, 2, 3]


@pytest.mark.parametrize(
    ("name", "rows", "blocks", "label", "unit"),
    [
        ("mts793_cyclic_type1.dat", 510, 10, "Channel 1 Force", "kgf"),
        ("instron_wavematrix.steps.tracking.csv", 14522, 1, "Kraft", "N"),
        ("vhb4910_loop_gbk.csv", 4006, 1, "位移", "mm"),
        ("dma_eplexor_raw_as_csv.csv", 210, 1, "E_loss", "MPa"),
        ("dma_fixedwidth/T0.txt", 60, 1, "Ts", "°C"),
    ],
)
def test_real_records_stream_as_they_read(public, name, rows, blocks, label, unit):
    table = read_table(public / "machines" / name)
    column = table.named(label)
    assert (len(table), table.blocks[-1] + 1, column.unit) == (rows, blocks, unit)
    streamed = np.concatenate([chunk.values for chunk in iter_numbers(table, [column])])
    np.testing.assert_array_equal(streamed[:, 0], table.numbers(column))
