# An S3 store for one machine, with the bucket "eeg". docs/s3.md shows how to use it.
services:
  s3:
    image: versity/versitygw:v1.8.0
    command: [--port, ":7070", --keep-alive, --quiet, posix, /data]
    environment:
      ROOT_ACCESS_KEY: ${AWS_ACCESS_KEY_ID:?choose an access key}
      ROOT_SECRET_KEY: ${AWS_SECRET_ACCESS_KEY:?choose a secret key}
    ports:
      - 127.0.0.1:7070:7070
    volumes:
      - eeg:/data/eeg # each folder in /data is a bucket
    restart: unless-stopped

volumes:
  eeg:
