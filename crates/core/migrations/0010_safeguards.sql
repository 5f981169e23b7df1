-- A CRC-32 of the kind and the content. Housekeeping gives one to each older item that is still well formed.
ALTER TABLE items ADD COLUMN checksum BIGINT;
CREATE INDEX items_without_checksum ON items (id) WHERE checksum IS NULL;

-- A CRC-32 of a stored file, taken at its upload or else at its first backup.
CREATE TABLE file_checksums (
    name     TEXT NOT NULL PRIMARY KEY,
    checksum BIGINT NOT NULL
);

-- What the last backup lacked. `backed_up_at` is the time of the last one that lacked nothing.
ALTER TABLE instance ADD COLUMN backup_missing_files BIGINT NOT NULL DEFAULT 0;
ALTER TABLE instance ADD COLUMN backup_damaged_items BIGINT NOT NULL DEFAULT 0;
-- False from a set-up or a restore until a server first starts.
ALTER TABLE instance ADD COLUMN has_served BOOLEAN NOT NULL DEFAULT TRUE;

-- The key that `key_hash` was made with, where that came from an earlier instance key.
ALTER TABLE api_keys ADD COLUMN sealed_hashing_key BYTEA;
