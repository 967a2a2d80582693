import pytest

from solvers.operations import FIT_ROUTE
from tests.service.requests import faults

FILE = ("paid;reserve\n" + "".join(f"{n * n},5;{n * 3},25\n" for n in range(1, 41))).encode()


def test_a_body_and_an_upload_are_the_same_request(client):
    raw = client.post(
        FIT_ROUTE, content=FILE, params={"column": "reserve"}, headers={"Content-Type": "text/html"}
    )
    assert raw.json()["data"]["total"] == 3 * 820 + 10
    for options in ({"params": {"column": "reserve"}}, {"data": {"column": "reserve"}}):
        upload = client.post(FIT_ROUTE, files={"file": ("<b>.csv", FILE)}, **options)
        assert (upload.headers["x-cache"], upload.content) == ("hit", raw.content)
    assert client.post(FIT_ROUTE, content=FILE, params={"column": 1}).json()["data"]["column"] == "paid"


def test_an_ambiguous_file_lists_its_candidates(client):
    response = client.post(FIT_ROUTE, content=FILE.replace(b"paid;reserve", b"north;south"))
    assert "/column" in faults(response)
    assert response.json()["candidates"] == ["north", "south"]


@pytest.mark.parametrize(
    ("options", "pointer"),
    [
        ({"content": FILE, "params": {"colum": "paid"}}, "/colum"),
        ({"content": FILE, "params": {"threshold": "nan"}}, "/threshold"),
        ({"content": FILE, "params": [("years", 1), ("years", 2)]}, "/years"),
        ({"content": b""}, ""),
        ({"files": [("file", FILE), ("file", FILE)]}, ""),
        ({"files": {"column": (None, "paid")}}, ""),
        ({"content": FILE, "headers": {"Content-Type": "multipart/form-data; boundary=x"}}, ""),
    ],
)
def test_bad_uploads_and_options(client, options, pointer):
    assert pointer in faults(client.post(FIT_ROUTE, **options))
