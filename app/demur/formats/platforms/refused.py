"""Other downloads from the same platforms, which would pass for a plain table and be misread."""

from demur.formats.files.records import Record


def wrong_download(record: Record) -> str | None:
    """What to download instead, if a file that starts with this record cannot be read."""
    results, answers = record.get("results"), record.get("answers")
    if isinstance(results, dict) and "judgments" in results:
        return "this is Appen's JSON report. Download the full report, which is a CSV."
    if "pool_id" in record and "tasks" in record:
        return "these are assignments from Toloka's API. Download the pool's results as TSV."
    if any(str(name).startswith("CONFIDENCE:") for name in record):
        return (
            "this is Toloka's aggregated file, which holds no worker's own answers. "
            "Download the pool's results as TSV."
        )
    if isinstance(answers, list) and any(isinstance(a, dict) and "workerId" in a for a in answers):
        return (
            "this is a SageMaker worker response, which does not name its task. "
            "Gather the answers into a table of task, worker and label."
        )
    return None
