"""Other downloads from the same platforms, which would pass for a plain table and be misread."""

from demur.formats.files.records import Record
from demur.formats.platforms.cells import object_at
from demur.formats.platforms.sagemaker import is_sagemaker

_REQUESTS = "Pass the files in the job's annotations/consolidated-annotation/consolidation-request."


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
        return "this is a SageMaker worker response, which does not name its task. " + _REQUESTS
    if "workerId" in record and isinstance(record.get("annotationData"), dict):
        return "these SageMaker answers are not in a list of data objects. " + _REQUESTS
    jobs = (object_at(record, name) for name in record if str(name).endswith("-metadata"))
    if any("human-annotated" in job or "job-name" in job for job in jobs) and not is_sagemaker(
        record
    ):
        return "this is SageMaker's output manifest, which holds no worker's answers. " + _REQUESTS
    if "DataRow ID" in record and isinstance(record.get("Label"), dict):
        return "this is Labelbox's older export. Export the project again, as NDJSON."
    if "instance_id_to_label_to_value" in record:
        return "this is the state that Potato keeps for a user. Export the study as JSONL or CSV."
    if "Comments" in record and "label" not in record and {"entities", "bbox"} & record.keys():
        return "this doccano export holds spans or drawings. Demur reads text classifications."
    return None
