FROM python:3.12-slim

RUN useradd --create-home --uid 10001 sitewright && install -d -o sitewright /data

COPY . /source
RUN pip install --no-cache-dir -c /source/constraints.txt /source && rm -r /source

USER sitewright
WORKDIR /data
ENV SITEWRIGHT_DATA_DIR=/data SITEWRIGHT_LOG_FORMAT=json

EXPOSE 8000
CMD ["sitewright", "serve", "--host", "0.0.0.0"]
