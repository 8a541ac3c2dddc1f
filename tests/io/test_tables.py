"""Region tables as people save them."""

import gzip
import io
import warnings
from contextlib import suppress

import h5py
import nibabel
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from boldflow import InputError, InputWarning, read_timeseries
from boldflow.io.output import read_table, write_table

CLEAN = pd.DataFrame(
    np.random.default_rng(0).normal(size=(24, 3)).round(4) + [0, 9000, 0], columns=["V1", "Précuneus", "SMC"]
).round(4)
NUMBERED = CLEAN.set_axis(["region1", "region2", "region3"], axis=1)
CSV, TSV = CLEAN.to_csv(index=False), CLEAN.to_csv(index=False, sep="\t")
BODY = CLEAN.to_csv(index=False, header=False, sep=" ")
NAMES = np.array(list(CLEAN), dtype=object)


def read(tmp_path, content, name="table.txt", **options):
    path = tmp_path / name
    if callable(content):
        content(path)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_timeseries(path, **options)


def same(found, expected):
    assert list(found) == list(expected)
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def numbered_rows(separator, first=""):
    """As R writes a data frame: quoted names, and quoted row numbers."""
    lines = [first + separator.join(f'"{name}"' for name in CLEAN)]
    return "\n".join(
        lines + [f'"{n}"{separator}' + line.replace(" ", separator) for n, line in enumerate(BODY.splitlines(), 1)]
    )


def matlab_73(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["series"] = CLEAN.to_numpy().T
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def cifti(path):
    vertices = nibabel.cifti2.BrainModelAxis.from_mask(np.ones(3, dtype=bool), name="cortex_left")
    parcels = nibabel.cifti2.ParcelsAxis.from_brain_models(
        [(name, vertices[i : i + 1]) for i, name in enumerate(CLEAN)]
    )
    nibabel.Cifti2Image(CLEAN.to_numpy(), (nibabel.cifti2.SeriesAxis(0, 2.0, 24), parcels)).to_filename(path)


def conn(path):
    cells = np.empty(3, dtype=object)
    cells[:] = [CLEAN[[name]].to_numpy() for name in CLEAN]
    savemat(path, {"data": cells, "names": NAMES, "source": "ROI_Subject001_Session001.mat"})


def savetxt(**options):
    return lambda path: np.savetxt(path, CLEAN, encoding="utf-8", **options)


NAMED = {
    "pandas": CLEAN.to_csv(),
    "pandas, saved twice": pd.read_csv(io.StringIO(CLEAN.to_csv())).to_csv(),
    "R write.table": numbered_rows(" "),
    "R write.csv": numbered_rows(",", '"",'),
    "R write.csv2": numbered_rows(";", '"";').replace(".", ","),
    "decimal commas and tabs": TSV.replace(".", ","),
    "quoted decimal commas": CLEAN.to_csv(index=False, decimal=","),
    "thousands": CLEAN.map("{:,.4f}".format).to_csv(index=False),
    "European thousands": CLEAN.map(lambda v: f"{v:,.4f}".translate(str.maketrans(",.", ".,"))).to_csv(
        index=False, sep=";"
    ),
    "BOM": CSV.encode("utf-8-sig"),
    "UTF-16": TSV.encode("utf-16"),
    "UTF-16 without a BOM": TSV.encode("utf-16-be"),
    "CRLF": CSV.replace("\n", "\r\n"),
    "CR": CSV.replace("\n", "\r"),
    "gzip": gzip.compress(TSV.encode()),
    "comments": "# made on Monday\n" + CSV.replace("\n", "\n# checked\n", 2),
    "empty lines": "\n\n" + CSV.replace("\n", "\n\n") + ",,\n,,\n",
    "title": "Mean signal of subject 1\n\n" + CSV,
    "padded title": "Export,,\n,,\n" + CSV,
    "sep line": "sep=;\n" + CSV.replace(",", ";"),
    "trailing delimiter": CSV.replace("\n", ",\n"),
    "trailing delimiter below the header": CSV.replace("\n", ",\n").replace(",\n", "\n", 1),
    "padded cells": CSV.replace(",", " , "),
    "time column": CLEAN.set_axis(2.5 * np.arange(24)).to_csv(index_label="Time (s)"),
    "time column last": CLEAN.assign(time=np.arange(24)).to_csv(index=False),
    "clock column": CLEAN.set_axis(pd.date_range("2020", periods=24, freq="2s")).to_csv(),
    "labelled rows": CLEAN.T.to_csv(),
    "labelled rows, no header": CLEAN.T.to_csv(header=False),
    "3dROIstats": "File\tSub-brick\t"
    + "".join(f"a.nii\t{n}[?]\t" * bool(n) + line for n, line in enumerate(TSV.splitlines(True))),
    "savetxt": savetxt(delimiter=",", header=",".join(CLEAN)),
}
NAMED_BINARY = {
    "book.xlsx": lambda path: CLEAN.to_excel(path, index=False),
    "offset.xlsx": lambda path: CLEAN.to_excel(path, startrow=2, startcol=1),
    "named.mat": lambda path: savemat(
        path, {"series": CLEAN.to_numpy(), "names": NAMES, "tr": 2.0}, do_compression=True
    ),
    "ROI_Subject001.mat": conn,
    "records.npy": lambda path: np.save(path, CLEAN.to_records(index=False).astype([(n, float) for n in CLEAN])),
    "parcels.ptseries.nii": cifti,
}
BARE = {
    "fslmeants.txt": BODY.replace(" ", "  ").replace("\n", "  \n"),
    "matlab.txt": savetxt(fmt="%16.7e"),
    "afni.1D": '# <matrix\n#  ni_type = "3*double"\n# >\n' + BODY + "# </matrix>\n",
    "rows.netts": CLEAN.T.to_csv(header=False, index=False, sep="\t"),
    "plain.npy": lambda path: np.save(path, CLEAN.to_numpy()),
    "plain.mat": lambda path: savemat(path, {"series": CLEAN.to_numpy()}),
    "v73.mat": matlab_73,
}


@pytest.mark.filterwarnings("error::boldflow.InputWarning")
class TestOrdinaryFiles:
    @pytest.mark.parametrize("kind", NAMED)
    def test_text(self, tmp_path, kind):
        same(read(tmp_path, NAMED[kind]), CLEAN)

    @pytest.mark.parametrize("name", NAMED_BINARY)
    def test_binary(self, tmp_path, name):
        same(read(tmp_path, NAMED_BINARY[name], name), CLEAN)

    @pytest.mark.parametrize("name", BARE)
    def test_no_header_keeps_the_first_volume(self, tmp_path, name):
        same(read(tmp_path, BARE[name], name), NUMBERED)

    @pytest.mark.parametrize("index", [False, True])
    def test_pandas_default_names(self, tmp_path, index):
        same(read(tmp_path, pd.DataFrame(CLEAN.to_numpy()).to_csv(index=index)), CLEAN.set_axis(list("012"), axis=1))

    def test_numbered_regions_beside_a_time_column(self, tmp_path):
        numbered = CLEAN.set_axis(["7", "3", "12"], axis=1)
        same(read(tmp_path, numbered.to_csv(index_label="time")), numbered)

    def test_missing_values(self, tmp_path):
        found = read(tmp_path, "a\tb\tc\nn/a\tn/a\tn/a\n1\t\tNA\n2\tinf\t#N/A\n3\t4\t5\n")
        np.testing.assert_array_equal(found, [[np.nan] * 3, [1, np.nan, np.nan], [2, np.inf, np.nan], [3, 4, 5]])

    def test_an_empty_first_region_and_names_that_are_nearly_alike(self, tmp_path):
        table = CLEAN.assign(V1=np.nan).set_axis(["ROI", "ROI_1_1", "ROI_11"], axis=1)
        same(read(tmp_path, table.to_csv(index=False)), table)

    def test_a_region_may_be_called_t(self, tmp_path):
        assert list(read(tmp_path, CSV.replace("V1", "T"))) == ["T", "Précuneus", "SMC"]

    def test_settings_decide(self, tmp_path):
        same(read(tmp_path, CLEAN.T.to_csv(header=False, index=False), layout="rows"), NUMBERED)
        assert list(read(tmp_path, "30,10,20\n1,2,3\n4,5,6\n", header=True)) == ["30", "10", "20"]
        assert read(tmp_path, "a\tb\n1,234\t2,345\n", decimal=",").a[0] == 1.234
        assert list(read(tmp_path, "Кора,b\n1,2\n".encode("cp1251"), encoding="cp1251")) == ["Кора", "b"]
        assert len(read(tmp_path, "a,b\n1,2\n,\n3,4\n", empty_rows="gap")) == 3


@pytest.mark.parametrize(
    ("content", "setting", "shape"),
    [
        (CLEAN.T.to_csv(header=False, index=False), "layout", (24, 3)),
        (CSV.encode("cp1252"), "encoding", (24, 3)),
        ("2001 2002 2101\n" + BODY, "header", (24, 3)),
        ("a,b\n1,2\n,\n3,4\n", "empty_rows", (2, 2)),
        (CLEAN.to_csv(header=False), "only counts", (24, 3)),
    ],
)
def test_a_guess_is_said(tmp_path, content, setting, shape):
    with pytest.warns(InputWarning, match=setting):
        assert read(tmp_path, content).shape == shape


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b,c\n1,2,3\n4,5\n6,7,8\n", "line 3, column 3: ragged row"),
        ("a,b,c\n1,2\n3,4,5\n6,7,8\n", "line 2, column 3: ragged row"),
        ("1,2\n3,4,5\n6,7,8\n", "line 1, column 3: ragged row"),
        ("a b\n1 2\n3 4 5\n6 7\n", "line 3, column 3: ragged row"),
        ("a,b,c\n1,2,3\n4,oops,6\n", "line 3, column 2: 'oops' is not a number"),
        ("a,b,c\n1,2,3\noops,5,6\n", "line 3, column 1: 'oops' is not a number"),
        ("a,b,c\noops,2,3\n4,5,6\n7,8,9\n", "line 2, column 1: 'oops' is not a number"),
        ("oops,2.5,3.5\n4,5,6\n7,8,9\n", "line 1, column 1: 'oops' is not a number"),
        ("a,b\n1,2\n1_0,3\n", "'1_0' is not a number"),
        ("a,b,c\nmm,s,Hz\n1,2,3\n", "line 2, column 1"),
        ("a,b,A\n1,2,3\n", "line 1, column 3: duplicate name 'A', also at line 1, column 1"),
        ("a,,c\n1,5,3\n2,4,4\n", "line 1, column 2: this region has no name"),
        ("a,b\n3,1,2\n1,5,6\n2,7,8\n", "line 1, column 3: 2 names above rows of 3"),
        ("a\tb\n1,234\t2,345\n", "decimals or thousands; set `decimal`"),
        ('a,b\n"1,2\n3,4\n', "line 2: a quotation mark"),
        ("a,b\n", "no row of numbers"),
        ("", "empty"),
        (b"\x00\x01\x02\x03\x00\x00", "binary"),
        (gzip.compress(CSV.encode())[:-20], "damaged"),
    ],
)
def test_faults_name_file_place_and_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"table.txt.*{message}"):
        read(tmp_path, content)


@pytest.mark.parametrize("transposed", [False, True])
def test_with_more_regions_than_volumes_time_is_the_smooth_side(tmp_path, rng, transposed):
    series = rng.standard_normal((60, 100)).cumsum(axis=0)
    with pytest.warns(InputWarning, match="guessed 100 regions"):
        same_way = read(tmp_path, lambda path: np.savetxt(path, series.T if transposed else series))
    np.testing.assert_allclose(same_way, series)


def test_ambiguous_binary_files_name_their_setting(tmp_path):
    savemat(tmp_path / "two.mat", {"a": CLEAN.to_numpy(), "b": np.eye(3)})
    with pd.ExcelWriter(tmp_path / "two.xlsx") as book:
        CLEAN.to_excel(book, sheet_name="a")
        CLEAN[:3].to_excel(book, sheet_name="b")
    for name, setting in (("two.mat", "variable"), ("two.xlsx", "sheet")):
        with pytest.raises(InputError, match=f"a, b; set `{setting}`"):
            read_timeseries(tmp_path / name)
        np.testing.assert_allclose(read_timeseries(tmp_path / name, **{setting: "a"}), CLEAN)


def test_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    with pytest.raises(InputError):
        read(tmp_path, lambda path: np.save(path, np.array([[Trap(), 1]])), "objects.npy")
    assert not (tmp_path / "sprung").exists()


def test_a_matlab_file_that_crashes_scipy(tmp_path):
    """The last matrix's numbers claim a type that does not exist."""
    savemat(tmp_path / "bad.mat", {"series": CLEAN.to_numpy()})
    content = bytearray((tmp_path / "bad.mat").read_bytes())
    content[-CLEAN.to_numpy().nbytes - 8] = 0
    with pytest.raises(InputError, match="bad.mat.*damaged"):
        read(tmp_path, bytes(content), "bad.mat")


def packed_zeros(path):
    with gzip.open(path, "wb", compresslevel=1) as stream:
        for _ in range(41):
            stream.write(b"0" * (10 * 2**20))


@pytest.mark.parametrize(
    ("name", "content", "limit"),
    [
        ("long.csv", "a,b\n" + "1,2\n" * 100_001, "100,000 volumes"),
        ("wide.csv", ",".join(f"roi{n}" for n in range(2001)) + ("\n" + ",".join(["1.5"] * 2001)) * 3, "2,000 regions"),
        ("huge.npy", lambda path: np.lib.format.open_memmap(path, "w+", "i1", (50_000, 1000)), "20,000,000 values"),
        ("packed.tsv.gz", packed_zeros, "419,430,400 bytes"),
    ],
    ids=["volumes", "regions", "values", "bytes"],
)
def test_limits_are_named(tmp_path, name, content, limit):
    with pytest.raises(InputError, match=f"limit of .*{limit}"):
        read(tmp_path, content, name)


@pytest.mark.parametrize(
    ("path", "shape", "first"),
    [
        ("formats/spm_voi/sub-01/VOI_ldF_1.mat", (198, 1), "ldF"),
        ("spm_attention/VOI_V1_1.mat", (360, 1), "V1"),
        ("spm_attention/DCM_1.mat", (360, 3), "V1"),
        ("nimh_multitask/SBJ06_Craddock_0200.WL045s_000.netts", (1017, 157), "region1"),
        ("rhyme_task/sub001.cent-table.9.continuous.txt", (160, 9), "LOCC"),
    ],
)
def test_other_tools_real_files(data, path, shape, first):
    found = read_timeseries(data / path)
    assert (found.shape, found.columns[0]) == (shape, first)


names = st.lists(
    st.from_regex(r"[A-Z][a-zé]{2,5}([ ,;<=$][a-z]{2})?", fullmatch=True),
    min_size=2,
    max_size=5,
    unique_by=lambda n: n[:3],
)


@given(
    names.filter(lambda found: not {name.lower() for name in found} & {"nan", "inf", "none", "null"}),
    st.integers(0, 999),
    st.sampled_from([(",", "."), ("\t", "."), (";", ","), ("\t", ","), (" ", "."), (",", ",")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["plain", "index", "rows"]),
)
def test_any_table_reads_back_the_same(tmp_path_factory, names, seed, marks, encoding, line_end, layout):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(size=(12, len(names))) * 10.0 ** rng.integers(-6, 6), columns=names)
    saved = table.T if layout == "rows" else table
    text = saved.to_csv(sep=marks[0], decimal=marks[1], index=layout != "plain", lineterminator=line_end)
    same(read(tmp_path_factory.mktemp("table"), text.encode(encoding)), table)


@pytest.mark.parametrize(
    "name", ["table.csv", "book.xlsx", "named.mat", "plain.mat", "v73.mat", "plain.npy", "parcels.ptseries.nii"]
)
@given(st.lists(st.tuples(st.floats(0, 1, exclude_max=True), st.integers(0, 255)), max_size=6), st.floats(0, 2))
def test_damaged_bytes_give_an_input_error(tmp_path_factory, name, changes, kept):
    folder = tmp_path_factory.mktemp("damaged")
    read(folder, (NAMED_BINARY | BARE).get(name, CSV), name)
    content = bytearray((folder / name).read_bytes())
    for place, byte in changes:
        content[int(place * len(content))] = byte
    with suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert read(folder, bytes(content[: int(kept * len(content))]), name).dtypes.eq(float).all()


@given(
    st.lists(
        st.text(
            st.characters(exclude_categories=["Cs", "Cc"], include_characters="\t\n") | st.sampled_from("=+-@'\""),
            max_size=6,
        ),
        min_size=1,
        max_size=5,
    )
)
def test_result_tables_keep_text_as_text(tmp_path_factory, texts):
    path = tmp_path_factory.mktemp("result") / "table.tsv"
    write_table(pd.DataFrame({"source": texts, "net": -1.5}), path, {})
    assert read_table(path).source.tolist() == texts
    assert not pd.read_csv(path, sep="\t", dtype=str, keep_default_na=False).source.str.match(r"[=+\-@\t]").any()


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    write_table(pd.DataFrame({"net": [1.0]}), tmp_path / "table.tsv", {})
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match="No space"):
        write_table(pd.DataFrame({"net": [2.0]}), tmp_path / "table.tsv", {})
    assert read_table(tmp_path / "table.tsv").net.tolist() == [1.0]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["table.json", "table.tsv"]
