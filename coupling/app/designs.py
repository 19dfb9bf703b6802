"""What the page shows of a `compare` of two designs, in the words of its report."""

from typing import Any

from coupling.report.comparison import shown_bases
from coupling.storage.results import Results
from coupling.wording import comparison as words


def comparison_of(results: Results) -> dict[str, Any]:
    """Each design with its own choice of measures, if either has one."""
    scenarios = results["scenarios"].to_dict("records")
    *_, table = shown_bases(results).values()
    rows = []
    for outcome, both in table.groupby("outcome", sort=False):
        own = both.to_dict("records")
        change, interval = words.change_in_words(own[1])
        values = [words.value_in_words(row, one["currency"]) for row, one in zip(own, scenarios, strict=True)]
        label = words.label_of(str(outcome), results.inputs, scenarios)
        rows.append({"label": label, "values": values, "change": change, "interval": interval})
    infections = table[table["outcome"] == "infections"].to_dict("records")[1]
    return {"verdict": words.verdict(infections), "rows": rows, "notes": results.inputs["notes"]}
