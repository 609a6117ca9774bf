import pytest

STEADY = [100, 110, 120, 130, 140, 150]


def polled(log, readings):
    return log("time,state,counter", *(f"08:{n:02},running,{value}" for n, value in enumerate(readings)))


@pytest.mark.parametrize(
    ("readings", "parts"),
    [
        pytest.param([*STEADY, 0, 10, 20], 70, id="reset to zero"),
        pytest.param([*STEADY, 4, 14, 3, 13], 77, id="two resets"),
        pytest.param([*STEADY, 99_999, 170], 70, id="spike"),
        pytest.param([*STEADY, 0, 170], 70, id="dropout"),
        pytest.param([*STEADY, 0, 0, 0, 190], 90, id="long dropout"),
        pytest.param([*STEADY, "", "NULL", 180], 80, id="blank readings"),
        pytest.param([*STEADY, 150, 150, 160], 60, id="standing still"),
        pytest.param([*STEADY, 149, 148, 170], 70, id="two corrections"),
        pytest.param([*STEADY, 149, 149, 147, 148, 160], 60, id="corrections while it stands"),
        pytest.param([*STEADY, 135], 35, id="a correction of more than a step, at the end"),
        pytest.param([101, 100, *STEADY], 50, id="a correction of parts before the log"),
        pytest.param([*STEADY, 0, 10, 9, 8, 20], 70, id="corrections just after a reset"),
        pytest.param([500, 510, 505, 504, 520], 20, id="corrections before the pace is known"),
    ],
)
def test_parts_from_a_counter(summed, log, readings, parts):
    assert summed(polled(log, readings)).parts == parts


@pytest.mark.parametrize(("limit", "parts"), [(155, 70), (65_535, 64)])
def test_a_fall_is_a_rollover_only_near_counter_max(summed, log, limit, parts):
    assert summed(polled(log, [*STEADY, 4, 14]), more=f"[sources.plc]\ncounter_max = {limit}").parts == parts


def test_a_jump_that_stays_is_left_out_with_a_warning(summed, log):
    found = summed(polled(log, [*STEADY, 90_000, 90_010]))
    assert found.parts == 60
    assert "counter_jumps" in found.warnings


def test_a_dropout_just_before_the_window_is_no_reset(summed, log):
    rows = (f"{hour:02}:00,running,{0 if hour == 3 else 5000 + 10 * hour}" for hour in range(7))
    assert summed(log("time,state,counter", *rows), start="2026-03-02 03:30").parts == 25


def test_a_correction_near_counter_max_is_no_rollover(summed, log):
    assert (
        summed(polled(log, [60_000, 60_010, 60_009, 60_008, 60_020]), more="[sources.plc]\ncounter_max = 65535").parts
        == 20
    )


def test_a_fall_that_is_too_large_for_a_correction_and_too_small_for_a_reset_is_left_out(summed, log):
    found = summed(polled(log, [*(400 + each for each in STEADY), 400, 410]))
    assert (found.parts, "counter_jumps" in found.warnings) == (60, True)


def test_a_counter_that_was_reset_in_a_long_gap_may_come_back_almost_as_high(summed, log):
    rows = [*(f"08:0{n},running,{value}" for n, value in enumerate(STEADY)), "08:20,running,140", "08:21,running,150"]
    assert summed(log("time,state,counter", *rows)).parts == 200


def test_no_window_has_fewer_than_no_parts(summed, log):
    text = polled(log, [*STEADY, 149, 148, 170])
    assert summed(text, start="2026-03-02 08:05", end="2026-03-02 08:07").parts == 0


SCRAP_SHAPES = {
    "changes": ("time,state,count,scrap", "08:{0:02},running,10,{2}", ""),
    "intervals": ("start,end,state,count,scrap", "08:{0:02},08:{1:02},running,10,{2}", ""),
    "tags": (
        "time,tag,value",
        "08:{0:02},Run,1\n08:{0:02},Good,10\n08:{0:02},Bad,{2}",
        '[sources.h]\ntags = { Run = "running", Good = "count", Bad = "scrap" }',
    ),
}


@pytest.mark.parametrize("shape", SCRAP_SHAPES)
@pytest.mark.parametrize(
    ("readings", "scrap"),
    [([50, 52, 54, 53, 52, 56, 58], 8), ([*range(40, 52), 50, 0, 3, 2, 4], 14), ([0, 5, 4, 6, 5, 7, 6, 4, 5, 0], 42)],
    ids=["corrections", "corrections and a reset", "counts that go up and down"],
)
def test_a_small_fall_in_a_total_of_scrap_is_a_correction(summed, log, shape, readings, scrap):
    header, row, more = SCRAP_SHAPES[shape]
    found = summed(log(header, *(row.format(n, n + 1, value) for n, value in enumerate(readings))), more=more)
    assert found.summary.machines[0].scrap == scrap
