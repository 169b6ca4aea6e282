"""Where the shifts go, from counts and eigenvalues alone."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

from platevem.eigen.direct import shifts
from platevem.eigen.direct.progress import SLICE, Progress
from platevem.eigen.direct.shifts import Count
from platevem.eigen.request import Request

PLATE = 100 * np.arange(1.0, 1001) ** 2  # follows Weyl's law exactly


def modes_below(shift, spectrum=PLATE):
    return int(np.searchsorted(spectrum, shift))


def progress_of(request, found, counted_at, spectrum=PLATE, **state):
    counts = {shift: modes_below(shift, spectrum) for shift in (0.0, *counted_at)}
    return Progress(request, 2, 0.0, 0, len(spectrum), spectrum[:found], counts, **state)


def test_without_a_guess_a_sweep_begins_at_the_bottom():
    assert shifts.first_shift(Request(5), -100.0, 2) == -100


def test_a_few_modes_begin_just_above_the_last_and_many_in_their_midst():
    few, many = (shifts.first_shift(Request(n, expected=PLATE[n - 1]), 0, 2) for n in (6, 600))
    assert modes_below(few) == 6
    assert SLICE / 2 < modes_below(many) < SLICE


def test_a_low_limit_is_raised_out_of_the_round_off_in_rigid_modes():
    assert shifts.top_shift(Request(1, limit=1e-3), -100.0) == 100


def test_a_sweep_is_done_only_when_a_count_above_the_last_mode_is_met():
    low, high = 1.01 * PLATE[[2, 5]]
    assert not progress_of(Request(6), 6, [low]).is_done
    assert not progress_of(Request(6), 5, [low, high]).is_done
    assert progress_of(Request(6), 5, [low, high]).complete_shift == low
    assert progress_of(Request(6), 6, [low, high]).is_done


def test_the_next_shift_lies_amid_the_next_slice():
    progress = progress_of(Request(600), 200, [1.001 * PLATE[199]])
    assert progress.crowded_shift == inf
    assert 200 + SLICE / 3 < modes_below(shifts.next_shift(progress)) <= 200 + SLICE / 2


def test_after_far_too_high_a_count_the_shift_falls_to_the_modes_wanted():
    progress = progress_of(Request(10), 0, [1.001 * PLATE[799]])
    assert modes_below(shifts.next_shift(progress)) == 10


def test_pairs_that_no_count_splits_are_found_from_the_lowest_shift_above_them():
    spectrum = np.r_[np.full(20, 50.0), PLATE]
    progress = progress_of(Request(2), 0, [80.0, 60.0], spectrum, idle=10)
    assert shifts.next_shift(progress) == 60


def test_pairs_far_below_a_run_are_sought_from_a_lower_shift():
    spectrum = np.r_[1.0, 90 + np.arange(30.0)]
    progress = replace(progress_of(Request(10), 0, [99.5], spectrum), values=spectrum[1:21])
    assert 50 < shifts.shift_for_missing(progress, 99.5) < 90
    assert shifts.shift_for_missing(replace(progress, values=np.array([20, 180])), 99.5) is None


@pytest.mark.parametrize("spectrum", [PLATE, 1e6 + np.arange(1000.0) * 10])
def test_the_last_shift_counts_the_modes_found_and_no_more(spectrum):
    progress = progress_of(Request(10), 10, [], spectrum)
    assert modes_below(shifts.next_shift(progress), spectrum) == 10


def test_a_doubted_count_widens_the_last_margin_and_is_retried_lower():
    sure, doubtful = (progress_of(Request(2), 2, [200.0], doubts=n) for n in (0, 1))
    assert PLATE[1] < shifts.next_shift(sure) < shifts.next_shift(doubtful)
    assert shifts.shift_below(doubtful, 600.0) == 400


@pytest.mark.parametrize("values", [[1.0], [1.0, 2.0, 4.0], [3.0, 3.0, 3.0]])
def test_a_shift_among_eigenvalues_meets_none(values):
    shift = shifts.shift_among(np.array(values))
    assert 0.8 * values[0] < shift < values[-1]
    assert np.abs(np.divide(values, shift) - 1).min() > 1e-7


def search(request, goal, spectrum):
    tried = []
    while shift := shifts.next_boundary(request, goal, tried, 0.0, 2):
        tried.append(Count(modes_below(shift, spectrum), shift))
    return tried


@pytest.mark.parametrize("spectrum", [PLATE, PLATE**2])
@pytest.mark.parametrize("guess", [0, 1e-3, 1, 1e3])
def test_a_boundary_is_found_from_any_guess(spectrum, guess):
    tried = search(Request(400, expected=guess * spectrum[399]), 200, spectrum)
    assert tried[-1].modes == pytest.approx(200, abs=6)


def test_the_search_for_a_boundary_ends_inside_a_multiple_eigenvalue():
    assert {count.modes for count in search(Request(400), 200, np.full(400, 1e6))} == {0, 400}


def test_every_interval_between_boundaries_has_a_mode():
    found = [Count(0, 1.0), Count(7, 5.0), Count(3, 2.0), Count(3, 3.0), Count(10, 9.0)]
    assert [count.modes for count in shifts.distinct_boundaries(found, 10)] == [3, 7]
