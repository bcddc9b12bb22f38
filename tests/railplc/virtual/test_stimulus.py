"""Numbers in the `--inputs` file, as spreadsheets write them."""

import pytest

from ladder import InputError
from railplc.project.loading import load
from railplc.virtual.stimulus import read_stimulus


@pytest.fixture
def read(tmp_path):
    (tmp_path / "p.st").write_text(
        "PROGRAM p VAR on : BOOL; n : INT; r : REAL; t : TIME; END_VAR END_PROGRAM"
    )
    tags = load([tmp_path / "p.st"]).controller().tags

    def values(text):
        (tmp_path / "in.csv").write_text(text)
        return [value for _, value in read_stimulus(tmp_path / "in.csv", tags)[1]]

    return values


def test_whole_numbers_may_have_a_point(read):
    assert read("scan,p.on,p.n\n1.0,1.0,12.00") == [True, 12]


def test_a_comma_is_decimal_where_it_cannot_group_thousands(read):
    assert read("scan;p.r\n1;1,125") == [1.125]
    assert read('scan,p.r\n1,"0,125"') == [0.125]


@pytest.mark.parametrize("text", ['scan,p.t\n1,"1,500"', 'scan,p.r\n1,"1,500"', "scan;p.n\n1;2.000"])
def test_a_number_that_could_be_a_thousand_times_larger_is_refused(read, text):
    with pytest.raises(InputError, match=r"(?s)(1,500|2\.000).*in\.csv:2"):
        read(text)


def test_a_column_of_remarks_is_passed_over_and_a_misspelt_name_is_not(read):
    assert read("scan,p.n,Remarks\n1,7,the driver presses") == [7]
    with pytest.raises(InputError, match="column 3"):
        read("scan,p.n,p.onn\n1,7,1")


def test_two_columns_for_one_variable_are_refused(read):
    with pytest.raises(InputError, match="columns 2 and 3 are both"):
        read("scan,p.n,P.N\n1,7,8")
