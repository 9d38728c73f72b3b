"""`python -m tests.campaign.schema` writes the published schema from the records."""

import json
from pathlib import Path

from vqns_design.campaign.store.records import Document

PUBLISHED = Path(__file__).parents[2] / "docs" / "campaign.schema.json"


def current_schema():
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return dialect | Document.model_json_schema()


if __name__ == "__main__":
    text = json.dumps(current_schema(), indent=1, ensure_ascii=False)
    PUBLISHED.write_text(text + "\n", "utf-8")
