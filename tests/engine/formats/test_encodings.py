"""Files are UTF-8, or in the encoding that the user names. Nothing is guessed."""

import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

import joininfer
from conftest import CASES
from joininfer import InputError
from joininfer.formats.text import decoding
from samples import SAMPLES

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1250", "mały"), ("cp1251", "да"), ("gbk", "是"), ("cp1252", "Größe"), ("utf-16", "a"), ("utf-16-be", "a")],
)
def test_another_encoding_is_refused_until_it_is_named(write, encoding, name):
    path = write(f"first\r\n{name}\r\n".encode(encoding))
    line = 1 if "utf" in encoding else 2
    with pytest.raises(InputError, match=f"line {line}: this is not text in UTF-8.*--encoding.*cp1252 for Excel"):
        joininfer.read_text(path)
    assert joininfer.read_text(path, encoding=encoding) == f"first\n{name}\n"


@pytest.mark.parametrize("sample", ["bif_rows", "hugin", "netica", "dsc", "xdsl", "xmlbif_0.3"])
def test_the_option_works_for_every_reader(write, sample):
    # The second bytes of these are "\" and "|".
    text = SAMPLES[sample].replace("yes", "表ポ").replace('id="x"', 'id="表ポ"').replace(">x<", ">表ポ<")
    assert joininfer.load(write(text.encode("sjis")), encoding="shift-jis", normalize=True).variables["a"][0] == "表ポ"


@pytest.mark.parametrize(
    ("option", "text"),
    [
        ("--evidence", "雨=无"),
        ("--evidence", '<instantiation><inst id="雨" value="无"/></instantiation>'),
        ("--cases", "雨\n无"),
    ],
)
def test_evidence_and_cases_have_the_models_encoding_or_their_own(solve, write, option, text):
    model = [CASES / "gbk.bif", "--encoding", "gbk"]
    for encoding, more in (("gbk", []), ("utf-8-sig", [f"{option}-encoding", "utf8"])):
        answer, notices = solve(*model, option, write(text.encode(encoding)), *more)
        assert (10 ** answer.get("cases", [answer])[0]["log10_z"], notices) == (pytest.approx(0.7), [])
    assert f"{option}-encoding" in solve(*model, option, write(text.encode("utf-16")), status=2)[1][0]


def test_an_unknown_encoding_is_named():
    for name in ("klingon", "hex", "", 3):
        with pytest.raises(InputError, match="unknown encoding"):
            joininfer.load(CASES / "kettle.net", encoding=name)


@given(st.text("aé雨\r\n", max_size=20), st.sampled_from(["utf-8-sig", "utf-16"]), st.integers(4, 7))
def test_a_file_reads_the_same_in_pieces(tmp_path_factory, text, encoding, piece):
    (path := tmp_path_factory.getbasetemp() / "pieces").write_bytes(data := text.encode(encoding))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(decoding, "_PIECE_BYTES", piece)
        lines = [line.removesuffix("\n") for line in decoding.lines_of(path, io.BytesIO(data), encoding, "")]
    assert lines == joininfer.read_text(path, encoding=encoding).splitlines()


def test_a_late_fault_in_a_long_file_has_its_line(monkeypatch):
    monkeypatch.setattr(decoding, "_PIECE_BYTES", 64)
    with pytest.raises(InputError, match="line 1001: this is not text"):
        list(decoding.lines_of("cases", io.BytesIO("é,b\n".encode() * 1000 + b"\xe9,b\n"), None, ""))
