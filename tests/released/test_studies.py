"""A study that any release saved still opens. The files are never edited: a new field gets a new file."""

import json
from pathlib import Path

import pytest

from schemas.study import Question, SharedClaims, SharedTerms, Study

STUDIES = sorted((Path(__file__).parent / "studies").glob("*.json"))


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_a_released_study_is_read_whole_and_gives_a_report(path, client):
    saved = json.loads(path.read_bytes())
    assert Study.model_validate(saved).model_dump(exclude_unset=True) == saved
    report = client.post(
        "/v1/reports", content=path.read_bytes(), headers={"Content-Type": "application/json"}
    )
    assert report.status_code == 200, report.text


def test_every_field_is_in_a_released_study():
    studies = [json.loads(path.read_bytes()) for path in STUDIES]
    parts = {
        Study: studies,
        Question: [question for study in studies for question in study["questions"]],
        SharedClaims: [study.get("source", {}) for study in studies],
        SharedTerms: [study.get("terms", {}) for study in studies],
    }
    for model, objects in parts.items():
        assert set().union(*objects) == set(model.model_fields)
