import re

import pytest

from demur.core.errors import InvalidInput
from demur.service.config import Config, load_config
from tests.support.shared import CHECKOUT


def test_the_docs_give_every_setting_with_its_default_and_no_other():
    page = (CHECKOUT / "docs/reference/settings.md").read_text()
    rows = dict(re.findall(r"^\| `DEMUR_(\w+)` \| (.*?) \|", page, re.MULTILINE))
    defaults = {
        name.upper(): f"`{str(field.default).lower()}`" if field.default else "none"
        for name, field in Config.model_fields.items()
    }
    assert rows == defaults


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("BROKER_URL", "amqp://user:hunter2@host"),
        ("BROKER_URL", "redis://:hunter2@host:port"),
        ("BROKER_URL", "redis://:hunter2@host/first"),
        ("BROKER_URL", "redis://user:1?hunter2@host"),
        ("BROKER_URL", "redis://user:1#hunter2@host"),
        ("RATE_LIMIT", "100"),
        ("RATE_LIMIT", "0/second"),
        ("RATE_LIMIT", "1/second;2/minute"),
        ("IDEMPOTENCY_DAYS", "6"),
        ("LOG_FORMAT", "xml"),
        ("RUNS_KEPT", "0"),
    ],
)
def test_a_bad_setting_is_named_and_its_value_is_not_repeated(name, value, monkeypatch):
    monkeypatch.setenv(f"DEMUR_{name}", value)
    with pytest.raises(InvalidInput, match=f"^DEMUR_{name}: ") as refusal:
        load_config()
    assert "hunter2" not in str(refusal.value)
