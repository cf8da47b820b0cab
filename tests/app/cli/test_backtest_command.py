import json
import sys
from datetime import date

import pytest

from app.cli import main
from tests.retailer import generate, sales_rows, sku


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs on files that name no store and no category. Returns the exit code and the output."""
    margins, units = generate(24, 12)
    monkeypatch.chdir(tmp_path)
    rows = [
        f"{one['sku']};{date.fromisoformat(one['week']):%G-W%V};{one['units']:.0f}"
        for one in sales_rows(units, 1)
    ]
    (tmp_path / "sales.csv").write_text("\n".join(["SKU;Week;Units", *rows]))
    rows = [f"{sku(s)},{10 + margin},10" for s, margin in enumerate(margins)]
    (tmp_path / "products.csv").write_text("\n".join(["sku,price,cost", *rows]))

    def run(*arguments):
        words = ["nextshelf", "backtest", "sales.csv", "--products", "products.csv", "--splits", "2"]
        monkeypatch.setattr(sys, "argv", [*words, *arguments])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, capsys.readouterr()

    return run


def test_it_prints_a_table_writes_a_report_and_leaves_nothing_else(command, tmp_path):
    code, output = command()
    assert code == 0
    assert all(word in output.out for word in ("static", "adaptive", "hindsight", "Assumptions"))
    assert "100%" in output.err
    assert "<svg" in (tmp_path / "backtest.html").read_text(encoding="utf-8")
    assert {path.name for path in tmp_path.iterdir()} == {"sales.csv", "products.csv", "backtest.html"}


def test_json_holds_the_settings_asked_for(command):
    code, output = command("--json", "--policy", "greedy", "--slots", "4", "--weeks", "5", "--own-history")
    result = json.loads(output.out)
    assert (code, result["slots"], len(result["weeks"]), result["own_history"]) == (0, 4, 5, True)
    assert [one["policy"] for one in result["results"]] == ["greedy", "hindsight"]
    assert result["warnings"] == []


def test_a_setting_of_the_chain_replays_the_chain(command):
    code, output = command("--change-cost", "2.5", "--policy", "index", "--full-range")
    text = " ".join(output.out.split())
    assert code == 0
    assert all(words in text for words in ("spreadsheet", "a cost of change of 2.5", "the whole range"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--slots", "0"], "slots"),
        (["--change-cost", "dear"], "auto"),
        (["--policy", "best"], "greedy"),
        (["--sales-option", "date_order=ydm"], "dmy"),
        (["--report", "sales.csv"], "is an input"),
    ],
)
def test_bad_options_are_explained(command, arguments, words):
    assert words in command(*arguments)[0]


def test_a_bad_row_is_named_and_can_be_skipped(command, tmp_path):
    with (tmp_path / "sales.csv").open("a") as file:
        file.write("\nP999;2026-W10;3")
    message = command()[0]
    assert all(word in message for word in ("sales.csv", "290", "P999"))
    assert command("--sales-option", "skip_invalid=true", "--policy", "index")[0] == 0


def test_an_unknown_sku_is_to_be_added_to_the_file_of_products(command, tmp_path):
    (tmp_path / "sales.csv").write_text("SKU;Week;Units\nunheard-of;2026-W10;1\n")
    code, output = command()
    assert code != 0
    assert "Add it to the --products file" in f"{code}{output.err}"
