import numpy as np
import pytest
import rasterio  # GDAL, as an independent reader and writer.

from sam_builder import InputError, Raster, read_raster
from sam_builder.rasters.geotiff import write_geotiff

GRID = "ncols 3\nnrows 2\nxllcorner 500\nyllcorner 1000\ncellsize 50\nNODATA_value -1\n"
GRID += "1 2.5 3\n4 -1 6\n"
VALUES = np.array([[1, 2.5, 3], [4, np.nan, 6]])


def place(raster):
    return raster.left, raster.top, raster.width, raster.height


@pytest.mark.parametrize(
    "data",
    [
        GRID.encode(),
        GRID.replace("\n", "\r\n").encode("utf-8-sig"),
        GRID.upper().replace(" ", "\t").encode("utf-16"),
        GRID.replace("2.5", "2,5").replace("\n4", "\n\n  4").rstrip().encode(),
        GRID.replace("corner 500", "center 525").replace("corner 1000", "center 1025").encode(),
        GRID.replace("1 2.5 3\n4 -1 6", "1 2.5\n3\n4 -1\n6").encode(),
        GRID.replace("NODATA_value -1\n", "").replace("-1", "-9999").encode(),
    ],
)
def test_an_ascii_grid_reads_the_same_however_it_was_saved(tmp_path, data):
    (path := tmp_path / "map.txt").write_bytes(data)
    raster = read_raster(path)
    np.testing.assert_array_equal(raster.values, VALUES)
    assert place(raster) == (500, 1100, 50, 50)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2.5", "2.S", "line 7, cell 2: '2.S' is no number"),
        ("4 -1 6\n", "4 -1", "Line 8 has 2"),
        ("3\n4", "\n3 4", "Line 7 has 2"),
        ("ncols 3\nnrows 2", "ncols 2\nnrows 3", "Swap"),
        ("cellsize", "celsize", "Did you mean 'cellsize'"),
        ("nrows 2\n", "", "needs `nrows`"),
        ("xllcorner 500\n", "", "lacks `xllcorner`"),
        ("nrows 2", "nrows 90000000", "Clip it"),
    ],
)
def test_a_faulty_grid_is_refused_with_its_place(tmp_path, old, new, words):
    (path := tmp_path / "map.asc").write_text(GRID.replace(old, new))
    with pytest.raises(InputError, match=f"map.asc: .*{words}"):
        read_raster(path)


@pytest.mark.parametrize("largest", [6, 900])
def test_a_geotiff_keeps_its_cells_place_system_and_colours(tmp_path, largest):
    values = np.array([[0, 1, largest], [np.nan, 1, 0]])
    raster = Raster(values, 4_500_000, 2_270_000, 100, 50, "EPSG:3035")
    write_geotiff(raster, path := tmp_path / "map.tif", {1: "#2166ac"})
    for read in (read_raster(path), Raster.from_frame(raster.to_frame())):
        np.testing.assert_array_equal(read.values, values)
        assert (place(read), read.crs) == (place(raster), "EPSG:3035")
    with rasterio.open(path) as file:
        assert (file.crs.to_epsg(), file.bounds) == (
            3035,
            (4_500_000, 2_269_900, 4_500_300, 2_270_000),
        )
        np.testing.assert_array_equal(
            file.read(1, masked=True).astype(float).filled(np.nan), values
        )
        assert file.colormap(1)[1][:3] == (0x21, 0x66, 0xAC)
    whole = path.read_bytes()
    for length in (6, 100, len(whole) - 2):
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match="not a whole GeoTIFF"):
            read_raster(path)


def from_gdal(path, scale=1.0, tags=None, **options):
    profile = {"dtype": "int16", "nodata": -99, "count": 1, "crs": "EPSG:32633"}
    profile |= {"transform": rasterio.Affine(50, 0, 500, 0, -50, 1100)} | options
    with rasterio.open(path, "w", "GTiff", 3, 2, **profile) as file:
        cells = np.nan_to_num(2 * VALUES / scale, nan=profile["nodata"])
        file.write(cells.astype(profile["dtype"]), 1)
        file.scales = [scale] * profile["count"]
        file.update_tags(**tags or {})
    return path


@pytest.mark.parametrize(
    "options",
    [
        {"compress": "lzw", "predictor": 2},
        {"compress": "zstd", "tiled": True, "bigtiff": "yes", "endianness": "big"},
        {
            "dtype": "float32",
            "nodata": -3.4028234663852886e38,
            "compress": "deflate",
            "predictor": 3,
        },
        {"dtype": "float32", "nodata": -9999.9},
        {"dtype": "int8", "compress": "packbits", "crs": "EPSG:4326"},
        {"scale": 0.5},
        {"tags": {"AREA_OR_POINT": "Point"}},
    ],
)
def test_what_gdal_writes_is_read(tmp_path, options):
    raster = read_raster(from_gdal(tmp_path / "map.tif", **options))
    np.testing.assert_array_equal(raster.values, 2 * VALUES)
    assert (place(raster), raster.crs) == ((500, 1100, 50, 50), options.get("crs", "EPSG:32633"))


@pytest.mark.parametrize(
    "options",
    [
        {"count": 3},
        {"transform": rasterio.Affine(50, 5, 500, 5, -50, 1100)},
        {"transform": rasterio.Affine(50, 0, 500, 0, 50, 1100)},
    ],
)
def test_a_picture_or_a_turned_grid_is_refused(tmp_path, options):
    with pytest.raises(InputError, match="one band and coordinates, with north up"):
        read_raster(from_gdal(tmp_path / "map.tif", **options))


def test_a_system_with_no_code_is_noted_and_can_be_given(tmp_path):
    path, notes = from_gdal(tmp_path / "map.tif", crs="+proj=laea +lat_0=41 +lon_0=7"), []
    assert read_raster(path, notify=notes.append).crs == ""
    assert read_raster(path, crs="epsg:3035", notify=notes.append).crs == "EPSG:3035"
    assert ["no EPSG code" in note for note in notes] == [True]
    with pytest.raises(InputError, match="'laea' is no coordinate system"):
        read_raster(path, crs="laea")


def test_points_that_cannot_be_reprojected_have_no_value():
    raster, point = Raster(np.ones((1, 1)), 9, 53, 1, 1, "EPSG:4326"), np.zeros(1)
    assert np.isnan(raster.at(point, point, 'LOCAL_CS["field",UNIT["metre",1]]')).all()


def test_points_are_reprojected_onto_a_map_in_degrees():
    raster = Raster(np.array([[1, 2], [3, 4.0]]), 9, 53, 1, 1, "EPSG:4326")
    x, y = 4_321_000 + np.array([-9e3, 9e3, 9e5]), 3_210_000 + np.array([9e3, -9e3, 0])
    np.testing.assert_array_equal(
        raster.at(x, y, "EPSG:3035"), [1, 4, np.nan]
    )  # Around 10 E, 52 N.
