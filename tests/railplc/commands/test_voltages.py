import pytest
from typer.testing import CliRunner

from ladder.diagnostics import InputError
from railplc.cli import build
from tests.rigs.process import railplc

CLEAN = "car,v1,v2\n0071,2.52,1.27\nA9,3.80,2.55\nB2,0.03,1.26\n"
ORDER = "position,car,towards_source\n1,B2,v2\n2,0071,v1\n3,A9,v1\n"


@pytest.fixture
def voltages(tmp_path):
    def run(text, encoding="utf-8"):
        (file := tmp_path / "readings.csv").write_bytes(text.encode(encoding))
        return CliRunner().invoke(build(["voltages"]), ["voltages", str(file)], catch_exceptions=False)

    return run


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8"),
        (CLEAN.replace("\n", "\r\n"), "utf-8-sig"),
        (CLEAN.replace(",", "\t"), "utf-16"),
        (CLEAN.replace(",", ";").replace(".", ","), "cp1252"),
        (
            "Dépôt Süd, 3 March\n\n" + CLEAN.replace("car,v1,v2", " Car No. , V1 (V), V2 [V]") + ",,\n",
            "cp1252",
        ),
        ("v2,note,CAR,v1\n1.27,,0071,2.52 V\n-2.55,new,A9,-3.80\n# by night\n1.26,,B2,3e-2\n", "utf-8"),
        ("car,v1 (mV),v2 (mV)\n0071,2520,1270\nA9,3800,2550\nB2,30,1260\n", "utf-8"),
        (CLEAN.replace("v2\n", "v2\n-,V,V\n"), "utf-8"),
        (f"```csv\n{CLEAN}```\n".replace("3.80", "\uff13\uff0e80"), "utf-8"),
        (CLEAN + "Measured at the depot,,\n", "utf-8"),
    ],
)
def test_a_file_gives_the_same_order_however_it_was_saved(voltages, text, encoding):
    assert voltages(text, encoding).stdout == ORDER


@pytest.mark.parametrize("row", ["0071,,", "0071", "0071,n/a,-", "0071,2.52,"])
def test_a_dead_detector_is_placed_with_a_warning(voltages, row):
    done = voltages(CLEAN.replace("0071,2.52,1.27", row))
    assert done.stdout == ORDER.replace("0071,v1", "0071,")
    assert "detector-dead" in done.stderr
    assert "readings.csv:2" in done.stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CLEAN.replace("3.80", "3.8O"), r"(?s)3.8O is not a voltage.*readings.csv:3"),
        (CLEAN.replace("3.80", "inf"), "not a voltage"),
        (CLEAN.replace("3.80", "3800"), "millivolts"),
        (CLEAN + "A9,5.05,3.81\n", "also on line 3"),
        (CLEAN + ",5.05,3.81\n", "names no car"),
        (CLEAN.replace("car,", "car,V1,"), "two columns v1"),
        ("wagon,left,right\n1,2,3\n", "car, v1 and v2"),
        ("car,v1,v2\n", "0 cars"),
        ("car,v1,v2\n" + "".join(f"{n},1,2\n" for n in range(39)), "limit of 38"),
    ],
)
def test_a_bad_file_is_refused_with_the_place_and_the_cause(voltages, text, words):
    with pytest.raises(InputError, match=words):
        voltages(text)


def test_a_name_does_not_become_a_formula(voltages):
    assert "3,'=A9,v1" in voltages(CLEAN.replace("A9", "=A9")).stdout


def test_an_open_circuit_exits_1_and_says_where_to_look(tmp_path):
    (file := tmp_path / "open.csv").write_text("car,v1,v2\nA,48.0,48.1\nB,48.1,48.0\nC,0.0,0.03\n")
    done = railplc("voltages", file)
    assert (done.returncode, done.stdout) == (1, "")
    assert "coupler-open" in done.stderr
    assert "(A and B) and those at 0 V (C)" in done.stderr
