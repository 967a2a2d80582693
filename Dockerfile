# .ci/check_installs.py replays these lines without Docker, so keep paths relative to the WORKDIR.
FROM python:3.11-slim
RUN useradd --system --uid 10001 cedent
WORKDIR /app
ENV PATH=/app/venv/bin:$PATH
ENV NUMBA_CACHE_DIR=/app/kernels

COPY . source
RUN python -m venv venv && venv/bin/pip install --no-cache-dir --constraint source/constraints.txt "./source[dask]" && rm -r source
# Compile now, so that a container is ready in seconds. numba reads a cache only where it may also write.
RUN python -m service.running.warmup && chmod -R a+rwX kernels

USER 10001
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=180s CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz', timeout=4)"]
CMD ["cedent", "serve", "--host", "0.0.0.0", "--port", "8000"]
