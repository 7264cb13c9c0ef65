FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY app app
COPY migrations migrations
RUN python -m venv /opt/demur
RUN /opt/demur/bin/pip install --no-cache-dir -c constraints.txt ".[cluster,excel,parquet]"

FROM python:3.11-slim
COPY --from=build /opt/demur /opt/demur
ENV PATH=/opt/demur/bin:$PATH
RUN useradd --uid 10001 --user-group demur && install -d -o demur -g demur /data
USER 10001:10001
# Without DEMUR_DATABASE_URL, the SQLite file goes here.
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["demur"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
