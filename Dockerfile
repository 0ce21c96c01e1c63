FROM python:3.12-slim

RUN useradd --create-home --uid 10001 sitewright && install -d -o sitewright /data

COPY . /source
RUN pip install --no-cache-dir -c /source/constraints.txt /source && rm -r /source

# For any processor of its kind: Numba would compile again on one that differs from the builder's.
ENV NUMBA_CACHE_DIR=/kernels NUMBA_CPU_NAME=generic
RUN python -m worker.precompile && chown -R sitewright /kernels

USER sitewright
WORKDIR /data
ENV SITEWRIGHT_DATA_DIR=/data SITEWRIGHT_LOG_FORMAT=json

EXPOSE 8000
CMD ["sitewright", "serve", "--host", "0.0.0.0"]
