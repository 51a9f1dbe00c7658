"""The reader of compiled programs, on one that is small enough to count by hand."""

import pytest

from benchmarks.gpu.hlo import OUTSIDE, Program, Work

PROGRAM = """
%add (a: f64[10], b: f64[10]) -> f64[10] {
  %a = f64[10]{0} parameter(0)
  %b = f64[10]{0} parameter(1)
  ROOT %sum = f64[10]{0} add(%a, %b)
}

%copy_row (table: f64[50,10], at: s32[]) -> f64[50,10] {
  %table = f64[50,10]{1,0} parameter(0)
  %source = f64[50,10]{1,0} parameter(1)
  %at = s32[] parameter(2)
  %row = f64[1,10]{1,0} dynamic-slice(%source, %at, %at), dynamic_slice_sizes={1,10}
  ROOT %new = f64[50,10]{1,0} dynamic-update-slice(%table, %row, %at, %at)
}

%test (c: (f64[10])) -> pred[] {
  %t = s32[] parameter(0)
  ROOT %going = pred[] compare(%t, %t), direction=LT
}

%inner (c: (f64[10])) -> (f64[10]) {
  %x = f64[10]{0} parameter(0)
  ROOT %y = f64[10]{0} fusion(%x, %x), kind=kLoop, calls=%add
}

%outer (c: (f64[10])) -> (f64[10]) {
  %z = f64[10]{0} parameter(0)
  %w = (f64[10]{0}) while(%z), condition=%test, body=%inner, config={"known_trip_count":{"n":"3"}}
}

ENTRY %main (p: f64[50,10]) -> f64[50,10] {
  %p = f64[50,10]{1,0} parameter(0)
  %q = f64[50,10]{1,0} fusion(%p, %p, %p), kind=kLoop, calls=%copy_row
  %v = (f64[10]{0}) while(%p), condition=%test, body=%outer, metadata={op_name="f/loop_at_a/while"}
}
"""


def test_launches_and_bytes_are_those_counted_by_hand():
    # Outside, a row of 80 bytes is read and written, at an index of 4. A turn is three sums of 240
    # bytes, and a test that reads 8 and writes 1.
    assert Program(PROGRAM).turns == {OUTSIDE: Work(1, 164), "loop_at_a": Work(4, 729)}


def test_a_loop_whose_turns_were_not_counted_is_refused():
    with pytest.raises(ValueError, match="unknown length"):
        Program(PROGRAM.replace("loop_at_a", "scan"))
