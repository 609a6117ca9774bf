import pytest

from linelift.service import LogError

HEADER = ",result,table,_time,_value,_field,machine\n"
ROWS = ",,0,2026-03-02T08:00:00Z,running,state,press\n,,0,2026-03-02T08:10:00Z,down,state,press\n"
ERROR = "#datatype,string,string\n#default,,\n,error,reference\n,ran out of memory,897\n"


@pytest.mark.parametrize(
    "content",
    [
        f"{HEADER}{ROWS}\n{ERROR}",
        f"{HEADER}{ROWS}\n{ERROR}".replace("\n", "\r\n"),
        f"{HEADER}{ROWS}\nerror,reference\nran out of memory,\n",
        f"{HEADER}{ROWS},error,reference,,,,\n,ran out of memory,,,,,\n".replace(",", ";"),
        HEADER + ROWS + '{"code":"internal error","message":"ran out of memory"}',
        ERROR,
    ],
    ids=["table", "CRLF", "no annotations", "saved again", "JSON", "no rows"],
)
def test_an_export_that_broke_off_is_refused_with_the_servers_words(read, content):
    with pytest.raises(LogError, match="not whole.*ran out of memory"):
        read(content)


def test_an_empty_cell_holds_the_default_of_its_own_table(read):
    rows = ROWS.replace("state,press", ", ")
    content = "".join(f"#default,_result,,,,state,{machine}\n{HEADER}{rows}\n" for machine in ("press", "saw"))
    found = read(content + HEADER + ROWS.replace("press", "drill"))
    assert found.rows("machine") == ["press", "press", "saw", "saw", "drill", "drill"]
    assert found.rows("state") == ["running", "down"] * 3


def test_a_value_of_several_lines_keeps_them_all(read):
    reason = ',,1,2026-03-02T08:10:00Z,"jam\n\n#2 ""feeder""",reason,press\n'
    found = read(HEADER + reason + ROWS + "\n#default,_result,,,,,\n" + HEADER + reason.replace("08:10", "08:20"))
    text = 'jam\n\n#2 "feeder"'
    assert found.rows("state", "reason") == [(None, text), ("running", None), ("down", None), (None, text)]
    assert not found.aside
