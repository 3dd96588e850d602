"""Made-up parts whose right contents follow from the case ids alone, and a view of them through pandas."""

import pandas as pd

from jaxgrid.store.writer import Writer

ROWS_A_CASE = {"costs": 3, "monthly": 2, "pareto": 0}


def part(cases, sides=(), failed=""):
    """Each letter of `cases` is a case."""
    good = [case for case in cases if case not in failed]
    tables = {
        "results": {
            "case_id": list(cases),
            "status": ["failed" if case in failed else "ok" for case in cases],
            "npc": [None if case in failed else ord(case) for case in cases],
        }
    }
    for side in sides:
        ids = [case for case in good for _ in range(ROWS_A_CASE[side])]
        tables[side] = {"case_id": ids} if ids else {}
    return tables


def write(output, *parts, close=True):
    writer = Writer(output)
    for tables in parts:
        writer.write(tables, device="cpu")
    if close:
        writer.close()
    return writer


def expected(*parts):
    """What a dataset should hold after these parts, in any order."""
    statuses, sides = {}, {}
    for tables in parts:
        for case, status in zip(tables["results"]["case_id"], tables["results"]["status"], strict=True):
            statuses[case] = "ok" if statuses.get(case) == "ok" else status
        for side in tables.keys() - {"results"}:
            sides.setdefault(side, set()).update(tables[side].get("case_id", []))
    rows = {side: sorted(list(cases) * ROWS_A_CASE[side]) for side, cases in sides.items() if cases}
    return {"results": sorted(statuses.items()), **rows}


def contents(read, tables):
    results = read("results")
    good = results[results.status == "ok"]
    assert good.npc.tolist() == [ord(case) for case in good.case_id]
    frames = {side: read(side) for side in ROWS_A_CASE if side in tables}
    rows = {side: sorted(frame.case_id) for side, frame in frames.items() if len(frame)}
    return {"results": sorted(zip(results.case_id, results.status, strict=True)), **rows}


def seen_by_pandas(output):
    return contents(lambda table: pd.read_parquet(output / table), [path.name for path in output.iterdir()])


def seen_by_jaxgrid(dataset):
    return contents(dataset.table, dataset.tables)
