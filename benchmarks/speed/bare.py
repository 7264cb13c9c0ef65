"""The baseline for one response a request: a FastAPI route that does one INSERT and commits."""

import os
import sys

import sqlalchemy as sa
import uvicorn
from fastapi import FastAPI
from pydantic import BaseModel

url = sa.make_url(os.environ["DEMUR_DATABASE_URL"]).set(drivername="postgresql+psycopg")
engine = sa.create_engine(url, pool_size=16, max_overflow=0)
rows = sa.Table(
    "rows",
    sa.MetaData(),
    sa.Column("pk", sa.BigInteger, primary_key=True),
    *(sa.Column(name, sa.Text) for name in ("task", "worker", "answers")),
)
app = FastAPI()


class Row(BaseModel):
    task: str
    worker: str
    answers: dict[str, str]


@app.get("/healthz")
def check_health():
    return {}


@app.post("/rows", status_code=201)
def add_row(row: Row):
    with engine.begin() as tx:
        tx.execute(rows.insert(), {**vars(row), "answers": str(row.answers)})
    return {"created": 1}


if __name__ == "__main__":
    rows.create(engine)
    uvicorn.run(app, port=int(sys.argv[-1]), log_level="warning")
